//! Pins what each command prints, so that any change of a figure or a word shows in review.
//!
//! After a change that is meant, run `INSTA_UPDATE=always cargo test --test snapshots` and read
//! the difference. Fits here have one component: a search may end elsewhere on a processor that
//! rounds differently, and one component has one optimum.

mod common;

use common::Desk;
use serde_json::Value;

/// The digits kept of a computed figure. The last few differ between maths libraries.
const COMPUTED_DIGITS: usize = 8;
/// The digits kept of a fitted figure, which is only as sharp as the optimiser's tolerance.
const FITTED_DIGITS: usize = 4;
/// Anything smaller is the rounding error of a figure that is zero.
const NEGLIGIBLE: f64 = 1e-13;

const LIABILITY: &str = "data/loss-alae.csv --censored Loss=Censored";
const ONE_COMPONENT: &str = "--scale per-component --components 1 --no-tail-weight";

/// A folder that holds a `mixed` model, as the first release fitted it to the liability claims.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.write(
        "example.json",
        include_str!("fixtures/loss-alae-mixed.json"),
    );
    desk
}

/// Replaces what depends on the machine or the release.
fn portable(text: &str) -> String {
    let project = concat!(env!("CARGO_MANIFEST_DIR"), "/../../");
    let version = env!("CARGO_PKG_VERSION");
    text.replace(project, "")
        .replace(&format!("\"{version}\""), "\"[version]\"")
        .replace(&format!("Version {version}"), "Version [version]")
}

/// The command, its exit status and both of its streams.
fn transcript(desk: &Desk, line: &str) -> String {
    let run = desk.run(line);
    let text = format!(
        "$ fit {line}\n[exit {}]\n[standard error]\n{}[standard output]\n{}",
        run.status, run.err, run.out
    );
    portable(&text)
}

fn rounded(number: f64, digits: usize) -> f64 {
    if number.abs() < NEGLIGIBLE {
        return 0.0;
    }
    format!("{number:.*e}", digits - 1).parse().unwrap()
}

fn round_numbers(document: &mut Value, digits: usize) {
    match document {
        Value::Number(number) if number.is_f64() => {
            *document = rounded(number.as_f64().unwrap(), digits).into();
        }
        Value::Array(items) => {
            for item in items {
                round_numbers(item, digits);
            }
        }
        Value::Object(fields) => {
            for field in fields.values_mut() {
                round_numbers(field, digits);
            }
        }
        _ => {}
    }
}

fn rounded_json(mut document: Value, digits: usize) -> String {
    round_numbers(&mut document, digits);
    portable(&serde_json::to_string_pretty(&document).unwrap())
}

/// Rounds the long decimals of a CSV and leaves every other character as it is.
fn rounded_csv(text: &str) -> String {
    let round_cell = |cell: &str| match cell.parse() {
        Ok(number) if cell.len() > COMPUTED_DIGITS => rounded(number, COMPUTED_DIGITS).to_string(),
        _ => cell.to_string(),
    };
    let mut result = String::new();
    for line in text.split_terminator('\n') {
        let cells: Vec<String> = line.split(',').map(round_cell).collect();
        result += &cells.join(",");
        result.push('\n');
    }
    result
}

/// What a reader sees of a page: the text between the tags, without styles and plots.
fn visible_text(html: &str) -> String {
    let mut html = html.to_string();
    for element in ["style", "svg"] {
        let closing = format!("</{element}>");
        while let Some(start) = html.find(&format!("<{element}")) {
            let end = start + html[start..].find(&closing).unwrap() + closing.len();
            html.replace_range(start..end, "");
        }
    }
    let html = html
        .replace("</td>", " |")
        .replace("</th>", " |")
        .replace("</tr>", "\n");
    let untagged: Vec<&str> = html
        .split('<')
        .map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text))
        .collect();
    let text = untagged.join(" ");
    let lines = text
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    let lines: Vec<String> = lines.filter(|line| !line.is_empty()).collect();
    portable(&lines.join("\n"))
}

/// Pins a command's text and its JSON.
fn pin(name: &str, line: &str, digits: usize) {
    let desk = desk();
    insta::assert_snapshot!(format!("{name}_text"), transcript(&desk, line));
    insta::assert_snapshot!(
        format!("{name}_json"),
        rounded_json(desk.json(line), digits)
    );
}

#[test]
fn fit() {
    pin(
        "fit",
        &format!("{LIABILITY} {ONE_COMPONENT}"),
        FITTED_DIGITS,
    );
}

#[test]
fn fit_with_a_deductible_and_a_holdout() {
    let claims = "data/danish-fire.csv --columns Total --truncated-below Total=1";
    pin(
        "fit_holdout",
        &format!("{claims} {ONE_COMPONENT} --holdout 0.25"),
        FITTED_DIGITS,
    );
}

#[test]
fn fit_sarmanov() {
    pin(
        "fit_sarmanov",
        &format!("{LIABILITY} {ONE_COMPONENT} --sarmanov fgm --no-report"),
        FITTED_DIGITS,
    );
}

#[test]
fn fit_by_segment() {
    let claims = "data/loss-alae.csv --columns ALAE --by Censored";
    pin(
        "fit_segments",
        &format!("{claims} {ONE_COMPONENT} --no-report"),
        FITTED_DIGITS,
    );
}

#[test]
fn check() {
    pin(
        "check",
        &format!("check example.json {LIABILITY}"),
        COMPUTED_DIGITS,
    );
}

#[test]
fn report() {
    let desk = desk();
    desk.ok(&format!("check example.json {LIABILITY} --out ."));
    insta::assert_snapshot!("report", visible_text(&desk.read("report.html")));
}

#[test]
fn price_a_fitted_model() {
    let figures = "--retention 1e6 --layer 500000xs250000 --limit 1e5,1e6";
    pin(
        "price_fitted",
        &format!("price example.json {figures}"),
        COMPUTED_DIGITS,
    );
    pin(
        "price_given",
        "price example.json --given Loss=50000 --factor ALAE=1.1 --level 0.99",
        COMPUTED_DIGITS,
    );
}

#[test]
fn price_the_papers_models() {
    let premiums = "--esscher 0.001 --size-bias 1 --tail-variance 0.1";
    let portfolios = "--portfolio I=A1+A2:50 --portfolio II=B1+B2+B3:45";
    let cases = [
        ("price_b1", "lee-lin-b1.json --level 0.99".to_string()),
        (
            "price_b2",
            "lee-lin-b2.json --level 0.99 --frequency poisson:10".to_string(),
        ),
        (
            "price_premiums",
            format!("sarmanov-pair.json --level 0.99 {premiums}"),
        ),
        (
            "price_portfolios",
            format!("sarmanov-reinsurance.json --level 0.99 {portfolios}"),
        ),
        (
            "price_bounds",
            "three-lives.json --level 0.99 --dependence comonotonic:0.5 --retention 15".to_string(),
        ),
        (
            "price_capped",
            "three-lives.json --level 0.99 --cap X=3".to_string(),
        ),
        (
            "price_simulated",
            "three-lives.json --level 0.99 --cap X=3 --simulate --simulations 20000".to_string(),
        ),
    ];
    for (name, arguments) in cases {
        pin(
            name,
            &format!("price data/models/{arguments}"),
            COMPUTED_DIGITS,
        );
    }
}

#[test]
fn treaty() {
    let year = "treaty example.json --frequency poisson:100 --level 0.995";
    let tower = "--layer 500kxs500k --layer 4mxs1m:share=0.8 --distortion ph:0.8";
    pin("treaty", &format!("{year} {tower}"), COMPUTED_DIGITS);
    let reinstated = "--layer 500kxs500k:aad=250k:reinstatements=0/1 --on Loss --simulations 20000";
    pin(
        "treaty_reinstated",
        &format!("{year} {reinstated}"),
        COMPUTED_DIGITS,
    );
}

#[test]
fn life() {
    pin(
        "life",
        "life data/models/three-lives.json --force 0.05 --term 5",
        COMPUTED_DIGITS,
    );
}

#[test]
fn describe() {
    let line = "describe data/models/sarmanov-triple.json --level 0.9,0.99 --kernels";
    pin("describe", line, COMPUTED_DIGITS);
}

#[test]
fn joint_premiums() {
    let joint = "--joint-esscher Z=0.1 --joint-size-bias X=0.5 --joint-tail-variance 0.2";
    let line = format!("price data/models/three-lives.json --level 0.9 {joint}");
    pin("price_joint", &line, COMPUTED_DIGITS);
}

#[test]
fn reserve() {
    let times = "--arrivals erlang:2:0.5 --lag A=exp:1 --lag B=exp:0.2";
    let line = format!(
        "reserve data/models/sarmanov-pair.json {times} --force 0.05 --horizon 1,inf --moment 2,1"
    );
    pin("reserve", &line, COMPUTED_DIGITS);
}

#[test]
fn tables_as_csv() {
    let desk = desk();
    let cases = [
        (
            "price_csv",
            "price data/models/three-lives.json --retention 15 --layer 5xs10 --csv",
        ),
        (
            "treaty_csv",
            "treaty data/models/three-lives.json --frequency poisson:2 --layer 5xs10 --level 0.99 --csv",
        ),
        (
            "price_joint_csv",
            "price data/models/lee-lin-b2.json --level 0.3 --joint-tail-variance 0.2 --csv",
        ),
        ("export_triple", "export data/models/sarmanov-triple.json"),
        ("sample", "sample data/models/three-lives.json --rows 5"),
        (
            "sample_sarmanov",
            "sample data/models/sarmanov-pair.json --rows 5",
        ),
        ("export", "export data/models/three-lives.json"),
        ("export_sarmanov", "export data/models/sarmanov-pair.json"),
    ];
    for (name, line) in cases {
        insta::assert_snapshot!(name, rounded_csv(&desk.ok(line).out));
    }
}

#[test]
fn help() {
    let desk = desk();
    let commands = [
        "",
        "check",
        "price",
        "treaty",
        "life",
        "reserve",
        "sample",
        "export",
        "describe",
        "predict",
        "build izawa",
        "build common-shock",
    ];
    let pages = commands.map(|command| desk.ok(&format!("{command} --help")).out);
    // The line breaks follow the width of the terminal.
    let words: Vec<String> = pages
        .iter()
        .map(|page| page.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect();
    insta::assert_snapshot!("help", words.join("\n\n").replace(" --", "\n--"));
}

#[test]
fn refusals_and_their_remedies() {
    let desk = desk();
    desk.write("negative.csv", "Loss\n10\n-3\n25\n40\n31\n18\n");
    desk.write("ambiguous.csv", "Loss;Fees\n1.200;1.100\n2.350;1.250\n");
    desk.write(
        "hinted.csv",
        "Own Loss,Limit,Count\n1,5,2\n2,5,3\n5,5,2\n5,6,4\n5,6,2\n",
    );
    let lines = [
        "absent.csv",
        "negative.csv",
        "ambiguous.csv",
        "hinted.csv --components 9",
        "negative.csv --columns Los",
        "negative.csv --sheet Claims",
        "data/loss-alae.csv --columns ALAE --censored Loss=Censored",
        "check example.json data/loss-alae.csv --columns Loss",
        "check example.json data/loss-alae.csv --bootstrap 10",
        "price data/models/three-lives.json --simulate --simulations 10",
        "price data/models/three-lives.json --factor W=2",
        "price data/models/three-lives.json --level 99",
        "price data/models/three-lives.json --retention 500,000,750,000",
        "price example.json --limit 1m --expense ALAE=pro-rata --frequency poisson:3",
        "treaty example.json --frequency poisson:3 --layer 1mxs1m --layer 1mxs1.5m",
        "treaty example.json --frequency poisson:3 --layer 1mxs1m:aal=3m:reinstatements=1",
        "treaty example.json --frequency poisson:3 --layer 1mxs1m --on ALAE --expense ALAE=pro-rata",
    ];
    let transcripts = lines.map(|line| transcript(&desk, line));
    insta::assert_snapshot!("refusals", transcripts.join("\n"));
}
