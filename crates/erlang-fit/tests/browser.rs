//! The report in a real browser. It needs `chromium`:
//! `cargo test -p erlang-fit --test browser -- --ignored`.

mod common;

use common::Desk;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Command;
use std::sync::mpsc;

const CHROMIUM_OPTIONS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-logging=stderr",
    "--dump-dom",
];

/// What the browser made of a page.
struct Visit {
    document: String,
    console: Vec<String>,
    /// The first line of each request.
    requests: Vec<String>,
}

/// Answers every request with `page`, and passes on the request's first line.
fn serve(listener: TcpListener, page: String, requests: mpsc::Sender<String>) {
    let length = page.len();
    let headers = format!("Content-Type: text/html\r\nContent-Length: {length}");

    for mut stream in listener.incoming().flatten() {
        let lines = BufReader::new(&stream).lines().map_while(Result::ok);
        let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
        if let Some(request) = head.first() {
            _ = requests.send(request.clone());
        }
        _ = write!(stream, "HTTP/1.0 200 OK\r\n{headers}\r\n\r\n{page}");
    }
}

fn is_root() -> bool {
    Command::new("id").arg("-u").output().unwrap().stdout == b"0\n"
}

/// Serves `page` on the loopback and opens it.
fn open(page: String) -> Visit {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}/", listener.local_addr().unwrap());
    let (sender, requests) = mpsc::channel();
    std::thread::spawn(move || serve(listener, page, sender));

    let profile = tempfile::tempdir().unwrap();
    let mut browser = Command::new("chromium");
    browser.args(CHROMIUM_OPTIONS);
    browser.arg(format!("--user-data-dir={}", profile.path().display()));
    // Chromium refuses its sandbox to root.
    if is_root() {
        browser.arg("--no-sandbox");
    }
    let output = browser.arg(address).output().unwrap();

    let log = String::from_utf8_lossy(&output.stderr);
    let console = log.lines().filter(|line| line.contains(":CONSOLE"));
    Visit {
        console: console.map(String::from).collect(),
        document: String::from_utf8(output.stdout).unwrap(),
        requests: requests.try_iter().collect(),
    }
}

#[test]
#[ignore = "needs chromium"]
fn the_report_shows_its_plots_with_no_console_error_and_no_request() {
    let desk = Desk::new();
    desk.ok("data/loss-alae.csv --censored Loss=Censored --out .");
    let page = desk.read("report.html");

    let visit = open(page.clone());
    // Two columns and the total have two plots of prices each, beside 15 plots of the laws.
    assert_eq!(visit.document.matches("<svg").count(), 3 * 2 + 15);
    assert!(visit.console.is_empty(), "{:?}", visit.console);
    assert_eq!(visit.requests, ["GET / HTTP/1.1"]);

    // The same observations catch a page that does ask for something, with or without its policy.
    let asking = page.replace("</body>", "<img src=\"/probe\"></body>");
    assert!(!open(asking.clone()).console.is_empty());

    let unguarded = open(asking.replace("Content-Security-Policy", "none"));
    assert!(
        unguarded
            .requests
            .iter()
            .any(|line| line.contains("/probe"))
    );
}
