//! A small HTTP server on the loopback address, which answers only the page that it served.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

const MAX_REQUEST_BYTES: usize = 1 << 16;
const MAX_HEADERS: usize = 64;
const MAX_CONNECTIONS: usize = 64;
const PATIENCE: Duration = Duration::from_secs(5);

const PAGE: &str = include_str!("../../../web/page.html");
const STYLE: &str = include_str!("../../../web/page.css");
const SCRIPTS: [&str; 3] = [
    include_str!("../../../web/elements.js"),
    include_str!("../../../web/source.js"),
    include_str!("../../../web/page.js"),
];

pub enum Query {
    State,
    Source(u32),
    Command(String),
    Pause,
}

pub struct Request {
    pub query: Query,
    /// It takes JSON.
    pub reply: Sender<String>,
}

struct Gate {
    hosts: [String; 2],
    token: String,
    nonce: String,
    requests: Sender<Request>,
}

/// The status line, the type of the body, and the body.
type Response = (&'static str, &'static str, String);

fn refusal(status: &'static str) -> Response {
    (status, "text/plain", format!("{status}\n"))
}

fn secret() -> io::Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}

/// Gives the page's address. Port 0 is any that is free.
pub fn listen(port: u16) -> io::Result<(String, Receiver<Request>)> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    let (port, (requests, received)) = (listener.local_addr()?.port(), mpsc::channel());
    let hosts = ["127.0.0.1", "localhost"].map(|name| format!("{name}:{port}"));
    let gate = Arc::new(Gate { hosts, token: secret()?, nonce: secret()?, requests });
    let address = format!("http://{}/?token={}", gate.hosts[0], gate.token);
    thread::Builder::new().spawn(move || {
        for stream in
            listener.incoming().flatten().filter(|_| Arc::strong_count(&gate) <= MAX_CONNECTIONS)
        {
            let gate = Arc::clone(&gate);
            // A failure concerns this connection alone.
            _ = thread::Builder::new().spawn(move || gate.converse(stream));
        }
    })?;
    Ok((address, received))
}

impl Gate {
    fn converse(&self, mut stream: TcpStream) -> io::Result<()> {
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        let (mut received, mut piece) = (Vec::new(), [0; 1 << 12]);
        let (status, kind, body) = loop {
            match stream.read(&mut piece)? {
                0 => return Ok(()),
                count => received.extend(&piece[..count]),
            }
            if let Some(response) = self.answer(&received) {
                break response;
            }
        };
        let (length, nonce) = (body.len(), &self.nonce);
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {kind}; charset=utf-8\r\nContent-Length: {length}\r\n\
             Content-Security-Policy: default-src 'none'; script-src 'nonce-{nonce}'; \
             style-src 'nonce-{nonce}'; connect-src 'self'; img-src data:; base-uri 'none'; \
             form-action 'none'; frame-ancestors 'none'\r\n\
             X-Content-Type-Options: nosniff\r\nReferrer-Policy: same-origin\r\n\
             Cache-Control: no-store\r\nConnection: close\r\n\r\n"
        );
        stream.write_all((head + &body).as_bytes())
    }

    /// `None` if there is more of the request to come.
    fn answer(&self, received: &[u8]) -> Option<Response> {
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut request = httparse::Request::new(&mut headers);
        let body = match request.parse(received) {
            _ if received.len() > MAX_REQUEST_BYTES => {
                return Some(refusal("413 Content Too Large"));
            }
            Ok(httparse::Status::Complete(head_bytes)) => &received[head_bytes..],
            Ok(httparse::Status::Partial) => return None,
            Err(_) => return Some(refusal("400 Bad Request")),
        };
        let header = |name: &str| {
            let found =
                request.headers.iter().find(|header| header.name.eq_ignore_ascii_case(name));
            found.map(|header| str::from_utf8(header.value).unwrap_or_default())
        };
        let (path, token) = request.path?.split_once("?token=").unwrap_or_default();
        if !self.admits(header("Host"), header("Origin"), token) {
            return Some(refusal("403 Forbidden"));
        }
        let body = match header("Content-Length").unwrap_or("0").parse() {
            Ok(length @ ..=MAX_REQUEST_BYTES) => body.get(..length)?,
            _ => return Some(refusal("413 Content Too Large")),
        };
        Some(self.route(request.method?, path, body))
    }

    /// The host is checked because another site can make its own name stand for this address.
    fn admits(&self, host: Option<&str>, origin: Option<&str>, token: &str) -> bool {
        let difference =
            token.bytes().zip(self.token.bytes()).fold(0, |all, (one, other)| all | one ^ other);
        self.hosts.iter().any(|own| Some(own.as_str()) == host)
            && origin.is_none_or(|origin| origin.strip_prefix("http://") == host)
            && token.len() == self.token.len()
            && difference == 0
    }

    fn route(&self, method: &str, path: &str, body: &[u8]) -> Response {
        let query = match (method, path, path.strip_prefix("/source/").map(str::parse)) {
            ("GET", "/", _) => {
                let page = PAGE.replace("NONCE", &self.nonce).replace("/* STYLE */", STYLE);
                return ("200 OK", "text/html", page.replace("/* SCRIPT */", &SCRIPTS.concat()));
            }
            ("GET", "/state", _) => Query::State,
            ("GET", _, Some(Ok(file))) => Query::Source(file),
            ("POST", "/command", _) => Query::Command(String::from_utf8_lossy(body).into_owned()),
            ("POST", "/pause", _) => Query::Pause,
            _ => return refusal("404 Not Found"),
        };
        let (reply, replied) = mpsc::channel();
        _ = self.requests.send(Request { query, reply });
        replied
            .recv()
            .map_or(refusal("503 Service Unavailable"), |json| ("200 OK", "application/json", json))
    }
}
