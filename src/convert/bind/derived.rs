//! The columns that are worked out after a tab is bound, from its cells and from other rows.

use super::{Storage, Tab};
use crate::format::part21::InstanceId;
use crate::library::template::{ByParameter, ParameterId, StepId};
use crate::support::problem::TabId;
use crate::support::text::Sym;

/// A text or an instance, as it is known before any row is decided.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Text(Sym),
    Made { tab: TabId, row: u32, step: StepId },
    Existing(InstanceId),
}

impl Value {
    pub const BLANK: Value = Value::Text(Sym::BLANK);

    /// Returns a blank for an instance.
    #[inline]
    pub fn text(self) -> Sym {
        if let Value::Text(text) = self { text } else { Sym::BLANK }
    }
}

/// The worked-out columns of a tab, taken out of it.
pub struct DerivedColumns {
    storage: ByParameter<Storage>,
    texts: Vec<Sym>,
    instances: Vec<Vec<Value>>,
}

impl Tab {
    /// Returns a parameter's text, or the instance that was chosen for it.
    #[inline]
    pub fn text_or_instance(&self, row: usize, parameter: ParameterId) -> Value {
        match self.storage[parameter] {
            Storage::Instances(column) => self.instances[column][row],
            _ => Value::Text(self.value(row, parameter)),
        }
    }

    /// The pieces hold a value for each row.
    pub fn set_column(&mut self, parameter: ParameterId, pieces: &[&[Sym]]) {
        if pieces.iter().all(|piece| piece.iter().all(|value| value.is_blank())) {
            self.storage[parameter] = Storage::Fixed(Sym::BLANK);
            return;
        }
        self.storage[parameter] = Storage::Appended(self.values.len());
        for piece in pieces {
            self.values.extend_from_slice(piece);
        }
    }

    pub fn set_instances(&mut self, parameter: ParameterId, column: Vec<Value>) {
        if column.iter().all(|&value| value == Value::BLANK) {
            self.storage[parameter] = Storage::Fixed(Sym::BLANK);
            return;
        }
        self.storage[parameter] = Storage::Instances(self.instances.len());
        self.instances.push(column);
    }

    /// Where the worked-out columns start among the values.
    fn end_of_cells(&self) -> usize {
        self.values.len().min(self.fates.len() * self.width.max(1))
    }

    /// The columns must be worked out anew, or put back, before the tab is read again.
    pub fn take_derived(&mut self) -> DerivedColumns {
        DerivedColumns {
            storage: self.storage.clone(),
            texts: self.values.split_off(self.end_of_cells()),
            instances: std::mem::take(&mut self.instances),
        }
    }

    pub fn put_back_derived(&mut self, columns: DerivedColumns) {
        self.values.truncate(self.end_of_cells());
        self.values.extend(columns.texts);
        (self.storage, self.instances) = (columns.storage, columns.instances);
    }

    /// Whether a row that counts has another value now than it had in the `earlier` columns.
    pub fn differs_from(&self, earlier: &DerivedColumns, counts: impl Fn(usize) -> bool) -> bool {
        let end_of_cells = self.end_of_cells();
        for (parameter, &storage) in earlier.storage.with_ids() {
            if storage == self.storage[parameter] && matches!(storage, Storage::Fixed(_) | Storage::Varying(_)) {
                continue;
            }
            for row in 0..self.fates.len() {
                let before = match storage {
                    Storage::Fixed(text) => Value::Text(text),
                    Storage::Varying(offset) => Value::Text(self.values[row * self.width + offset]),
                    Storage::Appended(start) => Value::Text(earlier.texts[start - end_of_cells + row]),
                    Storage::Instances(column) => earlier.instances[column][row],
                };
                if before != self.text_or_instance(row, parameter) && counts(row) {
                    return true;
                }
            }
        }
        false
    }
}
