//! Starts `sheet21 map`, and makes the requests that its page does. The benchmark uses this file too.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

pub struct Workbench {
    server: Child,
    /// `127.0.0.1:PORT`
    pub host: String,
    /// The address's token, which is used up, and the one that was given for it.
    pub tokens: [String; 2],
    /// The last that was sent.
    pub screen: Value,
}

pub struct Response {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Workbench {
    pub fn start(mut command: Command) -> Workbench {
        command.arg("--no-open").stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null());
        let (mut server, mut address) = (command.spawn().unwrap(), String::new());
        BufReader::new(server.stdout.take().unwrap()).read_line(&mut address).unwrap();
        let (host, token) = address.trim().strip_prefix("http://").unwrap().split_once("/#").unwrap();
        let tokens = [token.to_string(), token.to_string()];
        let mut workbench = Workbench { server, host: host.to_string(), tokens, screen: Value::Null };
        workbench.tokens[1] = workbench.post("/session", "").body;
        workbench.ask(json!({ "kind": "show" }), json!({}));
        workbench
    }

    /// `head` is the request line and the headers, each ended by a line feed.
    pub fn request(&self, head: &str, body: &str) -> Response {
        let (mut stream, mut response) = (TcpStream::connect(&self.host).unwrap(), String::new());
        let head = format!("{head}Content-Length: {}\n\n", body.len()).replace('\n', "\r\n");
        // A server that refuses the request may close before it has all of it.
        let _ = stream.write_all((head + body).as_bytes());
        let _ = stream.read_to_string(&mut response);
        let (head, body) = response.split_once("\r\n\r\n").unwrap_or_default();
        let status = head.split(' ').nth(1).map_or(0, |status| status.parse().unwrap());
        Response { status, head: head.to_string(), body: body.to_string() }
    }

    pub fn post(&self, path: &str, body: &str) -> Response {
        self.request(&format!("POST {path} HTTP/1.1\nHost: {}\nX-Sheet21-Token: {}\n", self.host, self.tokens[1]), body)
    }

    pub fn ask(&mut self, command: Value, view: Value) -> &Value {
        let response = self.post("/ask", &json!({ "command": command, "view": view }).to_string());
        assert_eq!(response.status, 200, "{}: {command}", response.body);
        self.screen = serde_json::from_str(&response.body).unwrap();
        &self.screen
    }

    /// Edits the table on show.
    pub fn act(&mut self, action: Value) -> &Value {
        let (view, reading) = (self.screen["work"]["view"].clone(), &self.screen["reading"]);
        self.ask(json!({ "kind": "edit", "action": action, "table": view["table"], "reading": reading }), view)
    }
}

impl Drop for Workbench {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
