//! Who sends the file to whom, under which contract and at which security level.

use serde::Deserialize;

use crate::library::template::OwnRow;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Message {
    id: String,
    sender: String,
    receiver: String,
    contract: Option<String>,
    pub security: Option<String>,
}

impl Message {
    fn keys(&self) -> impl Iterator<Item = (&'static str, &String)> {
        let required = [("id", &self.id), ("sender", &self.sender), ("receiver", &self.receiver)];
        let optional = [("contract", &self.contract), ("security", &self.security)];
        required.into_iter().chain(optional.into_iter().filter_map(|(key, text)| Some((key, text.as_ref()?))))
    }

    pub fn blank_key(&self) -> Option<&'static str> {
        self.keys().find(|(_, text)| text.trim().is_empty()).map(|(key, _)| key)
    }

    /// Each key is the parameter of its name.
    pub fn row(&self, time: jiff::Timestamp) -> OwnRow {
        let date = ("date".to_string(), time.strftime("%Y-%m-%dT%H:%M:%SZ").to_string());
        let cells =
            self.keys().map(|(key, text)| (key.to_string(), crate::format::sheet_reader::clean(text).into_owned()));
        OwnRow { template: "representing_message".to_string(), cells: cells.chain([date]).collect() }
    }
}
