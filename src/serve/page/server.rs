//! A small HTTP server on the loopback address, which answers only the page that it served.
//!
//! Any site that the user has open can send requests to this computer, and so can its other users.
//! So every request must carry the random token from the page's address, name this server as its
//! host, and come from no other origin. Each connection has a thread and carries one request. The
//! server knows nothing of the debugger: it passes each [`Query`] down a channel, and waits.

use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use crate::host::loopback::{Connection, Listener};
use crate::host::random;
use crate::host::threads::{self, USUAL_STACK_BYTES};

const MAX_REQUEST_BYTES: usize = 1 << 16;
const MAX_HEADERS: usize = 64;
const MAX_CONNECTIONS: usize = 64;
/// A client that neither sends nor takes anything for this long is dropped.
const IDLE_TIMEOUT: Duration = Duration::from_secs(5);

const PAGE: &str = include_str!("../../../web/page.html");
const STYLE: &str = include_str!("../../../web/page.css");
const SCRIPTS: [&str; 3] = [
    include_str!("../../../web/elements.js"),
    include_str!("../../../web/source.js"),
    include_str!("../../../web/page.js"),
];

/// What the page asks of the debugger.
pub enum Query {
    /// Describe the run as it is now.
    State,
    /// Give the lines of the source file with this number.
    Source(u32),
    /// Carry out a line as if it were typed at the prompt.
    Command(String),
    /// Interrupt the command that is running.
    Pause,
}

/// A query whose client is waiting.
pub struct Request {
    pub query: Query,
    /// Where the answer goes, as JSON. If this is dropped instead, the client gets an error.
    pub reply: Sender<String>,
}

/// What the threads of all the connections share.
struct Server {
    /// The values of the `Host` header that mean this server.
    hosts: [String; 2],
    /// The secret that every request must carry.
    token: String,
    /// The secret that marks the page's own script and style, so that the browser runs no others.
    nonce: String,
    requests: Sender<Request>,
}

struct Response {
    /// The code with its phrase, such as `200 OK`.
    status: &'static str,
    content_type: &'static str,
    body: String,
}

fn success(content_type: &'static str, body: String) -> Response {
    Response { status: "200 OK", content_type, body }
}

fn refusal(status: &'static str) -> Response {
    Response { status, content_type: "text/plain", body: format!("{status}\n") }
}

fn new_secret() -> io::Result<String> {
    Ok(format!("{:032x}", u128::from_le_bytes(random::bytes()?)))
}

/// Starts serving in the background on `port`, or for 0 on any that is free. Gives the page's
/// address, and the requests as they come. Fails if the port is taken.
pub fn listen(port: u16) -> io::Result<(String, Receiver<Request>)> {
    let listener = Listener::open(port)?;
    let port = listener.port()?;
    let (requests, received) = mpsc::channel();
    let hosts = ["127.0.0.1", "localhost"].map(|name| format!("{name}:{port}"));
    let server = Arc::new(Server { hosts, token: new_secret()?, nonce: new_secret()?, requests });
    let address = format!("http://{}/?token={}", server.hosts[0], server.token);
    threads::spawn(USUAL_STACK_BYTES, move || accept_for_ever(&listener, &server))?;
    Ok((address, received))
}

/// A failure here concerns one connection alone, which is closed without an answer.
fn accept_for_ever(listener: &Listener, server: &Arc<Server>) {
    loop {
        // Each connection's thread holds a reference to the server, so the references count them.
        if let Ok(connection) = listener.accept(IDLE_TIMEOUT)
            && Arc::strong_count(server) <= MAX_CONNECTIONS
        {
            let server = Arc::clone(server);
            _ = threads::spawn(USUAL_STACK_BYTES, move || _ = server.serve(connection));
        }
    }
}

impl Server {
    /// Reads one request, and writes its response.
    fn serve(&self, mut connection: Connection) -> io::Result<()> {
        let mut received = Vec::new();
        let mut buffer = [0; 1 << 12];
        let Response { status, content_type, body } = loop {
            match connection.read(&mut buffer)? {
                0 => return Ok(()),
                count => received.extend(&buffer[..count]),
            }
            if let Some(response) = self.answer(&received) {
                break response;
            }
        };
        let length = body.len();
        let nonce = &self.nonce;
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {content_type}; charset=utf-8\r\n\
             Content-Length: {length}\r\n\
             Content-Security-Policy: default-src 'none'; script-src 'nonce-{nonce}'; \
             style-src 'nonce-{nonce}'; connect-src 'self'; img-src data:; base-uri 'none'; \
             form-action 'none'; frame-ancestors 'none'\r\n\
             X-Content-Type-Options: nosniff\r\nReferrer-Policy: same-origin\r\n\
             Cache-Control: no-store\r\nConnection: close\r\n\r\n"
        );
        connection.write_all((head + &body).as_bytes())
    }

    /// The response to the bytes so far, or `None` if there is more of the request to come.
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
        // Every byte is compared, so that the time taken does not tell how much of a guess was right.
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
                return success("text/html", page.replace("/* SCRIPT */", &SCRIPTS.concat()));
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
            .map_or(refusal("503 Service Unavailable"), |json| success("application/json", json))
    }
}
