//! The report in a real browser. It needs `chromium`: `cargo test -p erlang-fit --test browser -- --ignored`.

mod common;

use common::Desk;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Command;
use std::sync::mpsc;

/// Serves `page` on the loopback and opens it. Returns the document, the console's lines and the requests.
fn open(page: String) -> (String, Vec<String>, Vec<String>) {
    let (listener, (noted, requests)) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), mpsc::channel());
    let address = format!("http://{}/", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let head: Vec<String> = BufReader::new(&stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty())
                .collect();
            head.first()
                .into_iter()
                .for_each(|line| _ = noted.send(line.clone()));
            _ = write!(
                stream,
                "HTTP/1.0 200 OK\r\nContent-Type: text/html\r\nContent-Length: {}\r\n\r\n{page}",
                page.len()
            );
        }
    });
    let (profile, mut browser) = (tempfile::tempdir().unwrap(), Command::new("chromium"));
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    browser.args([
        "--disable-component-update",
        "--disable-sync",
        "--enable-logging=stderr",
        "--dump-dom",
    ]);
    // Chromium refuses its sandbox to root.
    browser.args(
        (Command::new("id").arg("-u").output().unwrap().stdout == b"0\n").then_some("--no-sandbox"),
    );
    let output = browser
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .arg(address)
        .output()
        .unwrap();
    let console = String::from_utf8_lossy(&output.stderr)
        .lines()
        .filter(|line| line.contains(":CONSOLE"))
        .map(Into::into)
        .collect();
    (
        String::from_utf8(output.stdout).unwrap(),
        console,
        requests.try_iter().collect(),
    )
}

#[test]
#[ignore = "needs chromium"]
fn the_report_shows_its_plots_with_no_console_error_and_no_request() {
    let desk = Desk::new();
    desk.ok("data/loss-alae.csv --censored Loss=Censored --out .");
    let page = desk.read("report.html");
    let (document, console, requests) = open(page.clone());
    assert_eq!(
        (document.matches("<svg").count(), console, requests),
        (15, vec![], vec!["GET / HTTP/1.1".to_string()])
    );

    // The same observations catch a page that does ask for something, with or without its policy.
    let asking = page.replace("</body>", "<img src=\"/probe\"></body>");
    assert!(!open(asking.clone()).1.is_empty());
    assert!(
        open(asking.replace("Content-Security-Policy", "none"))
            .2
            .iter()
            .any(|line| line.contains("/probe"))
    );
}
