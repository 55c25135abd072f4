//! Nothing is lost when an output is replaced.

#![cfg(target_os = "linux")]

mod common;

use common::{Desk, holds};
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

const FIT: &str = "data/danish-fire.csv --components 1 --scale per-component --out out";

/// Blocks of 512 bytes that a file may have: room for the model, and not for the report.
const NEARLY_FULL: &str = "ulimit -c 0; ulimit -f 40";

/// A desk whose outputs exist already.
fn with_earlier_outputs() -> Desk {
    let desk = Desk::new();
    fs::create_dir(desk.path("out")).unwrap();
    desk.write("out/model.json", "earlier");
    desk.write("out/report.html", "earlier");
    desk
}

fn earlier_outputs(desk: &Desk) -> [bool; 2] {
    ["out/model.json", "out/report.html"].map(|name| desk.read(name) == "earlier")
}

fn count_files(desk: &Desk) -> usize {
    fs::read_dir(desk.path("out")).unwrap().count()
}

#[test]
fn permissions_and_links_are_kept() {
    let desk = with_earlier_outputs();
    let mode = |name| fs::metadata(desk.path(name)).unwrap().permissions().mode() & 0o777;
    fs::rename(desk.path("out/model.json"), desk.path("kept.json")).unwrap();
    symlink("../kept.json", desk.path("out/model.json")).unwrap();
    for (name, mode) in [("kept.json", 0o600), ("out/report.html", 0o664)] {
        fs::set_permissions(desk.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }

    desk.ok(FIT);
    assert!(desk.path("out/model.json").is_symlink());
    holds(&desk.read("kept.json"), &["erlang-mixture"]);
    assert_eq!([mode("kept.json"), mode("out/report.html")], [0o600, 0o664]);

    // A link to a file that does not exist yet is followed too.
    fs::remove_file(desk.path("kept.json")).unwrap();
    desk.ok(FIT);
    holds(&desk.read("kept.json"), &["erlang-mixture"]);
}

#[test]
fn a_disk_that_fills_leaves_the_earlier_files_and_nothing_else() {
    let desk = with_earlier_outputs();
    let run = desk.shell(&format!("trap '' XFSZ; {NEARLY_FULL}; fit {FIT}"));
    assert_eq!(run.status, 1);
    holds(&run.err, &["report.html", "free some space"]);
    assert_eq!((earlier_outputs(&desk), count_files(&desk)), ([true; 2], 2));

    fs::remove_file(desk.path("out/report.html")).unwrap();
    symlink("/dev/full", desk.path("out/report.html")).unwrap();
    holds(&desk.run(FIT).err, &["No space left"]);
    assert_eq!(
        (&*desk.read("out/model.json"), count_files(&desk)),
        ("earlier", 2)
    );
}

#[test]
fn being_killed_in_the_middle_of_a_file_leaves_the_earlier_ones() {
    let desk = with_earlier_outputs();
    let run = desk.shell(&format!("{NEARLY_FULL}; fit {FIT}"));
    assert!(run.status > 128, "{}", run.err);
    assert_eq!(earlier_outputs(&desk), [true; 2]);
}

#[test]
fn an_interrupt_while_writing_leaves_a_model_with_its_report_and_nothing_else() {
    let desk = with_earlier_outputs();
    let mut child = desk
        .command(FIT)
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap();
    let id = child.id();
    // The shell's own commands are quick enough to send the signal while a copy is on the disk.
    let is_writing = r#"set -- out/.fit-*; [ -e "$1" ]"#;
    let has_written = r#"read -r first < out/model.json; [ "$first" != earlier ]"#;
    desk.shell(&format!(
        "ulimit -t 60; until {is_writing} || {{ {has_written}; }}; do :; done; kill -TERM {id}"
    ));
    child.wait().unwrap();
    assert_eq!(
        (earlier_outputs(&desk), count_files(&desk)),
        ([false; 2], 2)
    );
}
