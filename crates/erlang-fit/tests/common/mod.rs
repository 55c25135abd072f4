#![allow(dead_code, reason = "each test file uses a part")]

use serde_json::Value;
use std::path::PathBuf;
use std::process::Command;

/// A scratch folder in which the command runs. In its arguments `data/` is the project's.
pub struct Desk(tempfile::TempDir);

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    fn of(mut command: Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self {
            status: output.status.code().unwrap(),
            out,
            err,
        }
    }
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let resolve = |word: &str| {
            if word.starts_with("data/") {
                format!("{}/../../{word}", env!("CARGO_MANIFEST_DIR"))
            } else {
                word.into()
            }
        };
        let mut command = Command::new(env!("CARGO_BIN_EXE_fit"));
        command
            .current_dir(self.0.path())
            .args(line.split_whitespace().map(resolve));
        command
    }

    pub fn run(&self, line: &str) -> Run {
        Run::of(self.command(line))
    }

    /// Runs a script in which `fit` is the command.
    pub fn shell(&self, script: &str) -> Run {
        let script = script.replace("data/", "\"$PROJECT\"/data/");
        let mut command = Command::new("sh");
        command
            .current_dir(self.0.path())
            .env("FIT", env!("CARGO_BIN_EXE_fit"))
            .env("PROJECT", concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
            .args([
                "-c",
                &format!("fit() {{ \"$FIT\" \"$@\"; }}; {script}; exit $?"),
            ]);
        Run::of(command)
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Run {
        let run = self.run(line);
        assert_eq!(run.status, 0, "{line}: {}", run.err);
        run
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json")).out).unwrap()
    }
}

#[track_caller]
pub fn holds(text: &str, parts: &[&str]) {
    parts
        .iter()
        .for_each(|part| assert!(text.contains(part), "no {part:?} in {text}"));
}

#[track_caller]
pub fn number(document: &Value, path: &str) -> f64 {
    document
        .pointer(&format!("/{}", path.replace('.', "/")))
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no {path}"))
}
