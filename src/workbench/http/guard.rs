//! Lets in only the workbench's own page.
//!
//! The Host check defeats DNS rebinding, the Origin and `Sec-Fetch-Site` checks defeat other sites in the same browser, and the
//! tokens defeat other users of the machine.

use std::collections::VecDeque;
use std::sync::Mutex;

use hyper::HeaderMap;
use hyper::header::{HOST, ORIGIN};
use sha2::{Digest, Sha256};

use crate::support::parallel::lock;

const TOKEN_HEADER: &str = "x-sheet21-token";
/// Of each kind. The oldest gives way.
const MAX_TOKENS: usize = 32;

/// What a request must show.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// Nothing, since the page and its script hold no data.
    Open,
    /// The token of an address, which is then used up.
    Invitation,
    Session,
}

pub struct Guard {
    host: String,
    invitations: Tokens,
    sessions: Tokens,
}

/// They are kept as digests, so that the time of a comparison says nothing of them.
#[derive(Default)]
struct Tokens(Mutex<VecDeque<[u8; 32]>>);

impl Guard {
    pub fn new(port: u16) -> Guard {
        // A browser leaves the usual port out.
        let host = if port == 80 { "127.0.0.1".to_string() } else { format!("127.0.0.1:{port}") };
        Guard { host, invitations: Tokens::default(), sessions: Tokens::default() }
    }

    /// Returns an address that opens the page once. A browser never sends the fragment, so no log has the token.
    pub fn new_address(&self) -> Result<String, getrandom::Error> {
        Ok(format!("http://{}/#{}", self.host, self.invitations.issue()?))
    }

    pub fn new_session(&self) -> Result<String, getrandom::Error> {
        self.sessions.issue()
    }

    pub fn admits(&self, headers: &HeaderMap, access: Access) -> bool {
        let origin = format!("http://{}", self.host);
        let is_own = headers.get_all(HOST).iter().eq([self.host.as_str()])
            && headers.get_all(ORIGIN).iter().all(|value| value == origin.as_str())
            && headers.get_all("sec-fetch-site").iter().all(|value| value == "same-origin" || value == "none");
        let token = headers.get(TOKEN_HEADER).map_or(&[][..], |value| value.as_bytes());
        is_own
            && match access {
                Access::Open => true,
                Access::Invitation => self.invitations.use_up(token),
                Access::Session => self.sessions.has(token),
            }
    }
}

impl Tokens {
    fn issue(&self) -> Result<String, getrandom::Error> {
        let token = format!("{:016x}{:016x}", getrandom::u64()?, getrandom::u64()?);
        let mut digests = lock(&self.0);
        digests.truncate(MAX_TOKENS - 1);
        digests.push_front(Sha256::digest(&token).into());
        Ok(token)
    }

    fn has(&self, token: &[u8]) -> bool {
        lock(&self.0).contains(&Sha256::digest(token).into())
    }

    fn use_up(&self, token: &[u8]) -> bool {
        let (mut digests, used): (_, [u8; 32]) = (lock(&self.0), Sha256::digest(token).into());
        let count = digests.len();
        digests.retain(|digest| *digest != used);
        digests.len() < count
    }
}
