//! What each address gives, once the guard has let the request in.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{CONTENT_TYPE, HeaderValue};
use hyper::{Method, Request, StatusCode};

use super::guard::Access;
use super::{MAX_WAIT, Shared};
use crate::catalogue::view::DRAWING_SCRIPTS;
use crate::support::panics;
use crate::support::parallel::lock;
use crate::workbench::Session;

type Response = hyper::Response<Full<Bytes>>;

/// The largest request holds a job file.
const MAX_BODY_BYTES: usize = 4 << 20;
const JSON: &str = "application/json";
const TEXT: &str = "text/plain; charset=utf-8";

const HEADERS: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; \
         form-action 'none'; frame-ancestors 'none'",
    ),
    ("cache-control", "no-store"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
];

const SCRIPTS: [&str; 12] = [
    include_str!("../page/screen.js"),
    include_str!("../page/controls.js"),
    include_str!("../page/server.js"),
    include_str!("../page/tabs.js"),
    include_str!("../page/mapping.js"),
    include_str!("../page/meanings.js"),
    include_str!("../page/grid.js"),
    include_str!("../page/pointing.js"),
    include_str!("../page/dialogs.js"),
    include_str!("../page/result.js"),
    include_str!("../page/job.js"),
    include_str!("../page/main.js"),
];

/// Sets `is_known` once the request has shown a token.
pub async fn respond(request: Request<Incoming>, shared: Arc<Shared>, is_known: &AtomicBool) -> Response {
    let (method, path) = (request.method().clone(), request.uri().path().to_string());
    let access = match (&method, path.as_str()) {
        (&Method::GET, "/" | "/workbench.js" | "/workbench.css") => Access::Open,
        (&Method::POST, "/session") => Access::Invitation,
        _ => Access::Session,
    };
    if request.uri().authority().is_some() || !shared.guard.admits(request.headers(), access) {
        let message = "Only the workbench's own page gets in. Press Enter in its terminal for a new address.";
        return response(StatusCode::FORBIDDEN, TEXT, message);
    }
    is_known.store(access != Access::Open, Ordering::Relaxed);
    match (method, path.as_str()) {
        (Method::GET, "/") => ok("text/html; charset=utf-8", include_str!("../page/index.html")),
        (Method::GET, "/workbench.css") => ok("text/css; charset=utf-8", include_str!("../page/style.css")),
        (Method::GET, "/workbench.js") => ok(
            "text/javascript; charset=utf-8",
            format!("\"use strict\";\n{}{}", DRAWING_SCRIPTS.concat(), SCRIPTS.concat()),
        ),
        (Method::POST, "/session") => shared.guard.new_session().map_or_else(failure, |token| ok(TEXT, token)),
        (Method::POST, "/ask") => with_session(request, shared, ask).await,
        (Method::POST, "/output") => with_session(request, shared, output).await,
        (Method::POST, "/changed") => {
            with_session(request, shared, |session, _| ok(JSON, session.is_stale().to_string())).await
        }
        (Method::POST, "/quit") => {
            shared.quit.notify_one();
            ok(TEXT, "")
        }
        _ => response(StatusCode::NOT_FOUND, TEXT, "There is nothing at this address."),
    }
}

fn ask(session: &mut Session, body: &[u8]) -> Response {
    match serde_json::from_slice(body) {
        Ok(request) => serde_json::to_vec(&session.answer(request)).map_or_else(failure, |screen| ok(JSON, screen)),
        Err(error) => response(StatusCode::BAD_REQUEST, TEXT, format!("The request cannot be read: {error}.")),
    }
}

/// The body is the index of a file that the last conversion wrote.
fn output(session: &mut Session, body: &[u8]) -> Response {
    match serde_json::from_slice(body).ok().and_then(|index| session.output(index)) {
        Some(path) => std::fs::read(path).map_or_else(failure, |bytes| ok("application/octet-stream", bytes)),
        None => response(StatusCode::NOT_FOUND, TEXT, "No conversion has written that file."),
    }
}

/// Reads the body, and does the work on another thread, so that other connections are served meanwhile.
async fn with_session(
    request: Request<Incoming>,
    shared: Arc<Shared>,
    work: fn(&mut Session, &[u8]) -> Response,
) -> Response {
    let body = match tokio::time::timeout(MAX_WAIT, Limited::new(request.into_body(), MAX_BODY_BYTES).collect()).await {
        Ok(Ok(body)) => body.to_bytes(),
        Ok(Err(_)) => return response(StatusCode::PAYLOAD_TOO_LARGE, TEXT, "The request is too large, or broken."),
        Err(_) => return response(StatusCode::REQUEST_TIMEOUT, TEXT, "The request took too long to arrive."),
    };
    let done = tokio::task::spawn_blocking(move || {
        let mut session = lock(&shared.session);
        panics::catch(|| work(&mut session, &body)).unwrap_or_else(|panic| {
            session.recover();
            failure(panic)
        })
    });
    done.await.unwrap_or_else(failure)
}

fn failure(cause: impl std::fmt::Display) -> Response {
    response(StatusCode::INTERNAL_SERVER_ERROR, TEXT, format!("That could not be done: {cause}. Your edits are kept."))
}

fn ok(content_type: &'static str, body: impl Into<Bytes>) -> Response {
    response(StatusCode::OK, content_type, body)
}

fn response(status: StatusCode, content_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(content_type));
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
