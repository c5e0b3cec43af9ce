//! The server: one thread for all connections, and another while a request is worked on.

mod guard;
mod routes;

use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpStream;
use tokio::sync::Notify;
use tokio::task::JoinHandle;

use super::Session;
use guard::Guard;

/// Past this the oldest that has shown no token is closed, so that stalled ones cannot keep the page out.
const MAX_CONNECTIONS: usize = 64;
const MAX_HEAD_BYTES: usize = 32 << 10;
/// For a request's head, and again for its body.
const MAX_WAIT: Duration = Duration::from_secs(10);
/// For the answer to Quit to leave, and before another try when the system is out of sockets.
const PAUSE: Duration = Duration::from_millis(200);

pub struct Server {
    listener: TcpListener,
    shared: Arc<Shared>,
}

struct Shared {
    guard: Guard,
    session: Mutex<Session>,
    quit: Notify,
}

impl Server {
    /// Port 0 is any that is free.
    pub fn bind(port: u16, session: Session) -> io::Result<Server> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        listener.set_nonblocking(true)?;
        let guard = Guard::new(listener.local_addr()?.port());
        Ok(Server { listener, shared: Arc::new(Shared { guard, session: Mutex::new(session), quit: Notify::new() }) })
    }

    /// Returns a function that gives a new address at each call, and may be called while the server runs.
    pub fn addresses(&self) -> impl Fn() -> io::Result<String> + Send + use<> {
        let shared = self.shared.clone();
        move || shared.guard.new_address().map_err(|error| io::Error::other(error.to_string()))
    }

    /// Serves until the page quits.
    pub fn run(self) -> io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(2).build()?;
        runtime.block_on(async {
            tokio::spawn(accept(tokio::net::TcpListener::from_std(self.listener)?, self.shared.clone()));
            self.shared.quit.notified().await;
            tokio::time::sleep(PAUSE).await;
            Ok(())
        })
    }
}

async fn accept(listener: tokio::net::TcpListener, shared: Arc<Shared>) {
    // Each with whether it has shown a token.
    let mut connections: Vec<(JoinHandle<()>, Arc<AtomicBool>)> = Vec::new();
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(PAUSE).await;
            continue;
        };
        connections.retain(|(connection, _)| !connection.is_finished());
        if connections.len() >= MAX_CONNECTIONS {
            let stranger = connections.iter().position(|(_, is_known)| !is_known.load(Ordering::Relaxed));
            connections.remove(stranger.unwrap_or(0)).0.abort();
        }
        let is_known = Arc::new(AtomicBool::new(false));
        connections.push((tokio::spawn(serve(stream, shared.clone(), is_known.clone())), is_known));
    }
}

/// A connection takes one request, so none lies idle and no request can hide behind another.
async fn serve(stream: TcpStream, shared: Arc<Shared>, is_known: Arc<AtomicBool>) {
    let _ = stream.set_nodelay(true);
    let service = service_fn(|request| {
        let (shared, is_known) = (shared.clone(), is_known.clone());
        async move { Ok::<_, Infallible>(routes::respond(request, shared, &is_known).await) }
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(MAX_WAIT).max_buf_size(MAX_HEAD_BYTES).keep_alive(false);
    // A broken connection is the other side's loss alone.
    let _ = builder.serve_connection(TokioIo::new(stream), service).await;
}
