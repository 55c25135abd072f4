//! Claims files from a known law, and ways to watch a job.

use erlang_workflow::core::message::{Remedy, Wording};
use erlang_workflow::core::{Component, FitRecord, Mixture, ModelFile, ScaleStructure};
use erlang_workflow::io::ReadOptions;
use erlang_workflow::{Claims, FitRequest, Progress, ReadRequest};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Mutex;
use tempfile::TempDir;

pub const ROWS: usize = 400;

/// Small and large claims, so far apart that any fit should find both.
pub fn true_law() -> Mixture {
    let small = Component::new(0.7, vec![3, 2], vec![10.0, 10.0]);
    let large = Component::new(0.3, vec![30, 12], vec![10.0, 10.0]);
    Mixture::new(vec!["Loss".into(), "Fees".into()], vec![small, large]).unwrap()
}

/// A file that is deleted with this value.
pub struct ClaimsFile(TempDir);

impl ClaimsFile {
    pub fn holding(text: &str) -> Self {
        let file = Self(tempfile::tempdir().unwrap());
        std::fs::write(file.path(), text).unwrap();
        file
    }

    /// Claims of the true law. One is in the region `tiny`; `north` and `south` share the rest.
    pub fn simulated(seed: u64) -> Self {
        let amounts = true_law().sample(ROWS, seed);
        let mut text = String::from("Region,Loss,Fees\n");
        for (place, row) in amounts.rows().into_iter().enumerate() {
            let region = match place {
                0 => "tiny",
                _ if place % 2 == 0 => "north",
                _ => "south",
            };
            text += &format!("{region},{},{}\n", row[0], row[1]);
        }
        Self::holding(&text)
    }

    pub fn path(&self) -> PathBuf {
        self.0.path().join("claims.csv")
    }

    pub fn read(&self, options: ReadOptions) -> Claims {
        ReadRequest::new(options).read(self.path()).unwrap()
    }
}

pub fn claims() -> Claims {
    ClaimsFile::simulated(1).read(ReadOptions::default())
}

pub fn claims_by_region() -> Claims {
    let mut options = ReadOptions::default();
    options.by = Some("Region".into());
    ClaimsFile::simulated(1).read(options)
}

/// The true structure, which spares a test the search among the others.
pub fn common_scale() -> FitRequest {
    FitRequest::default().scale(ScaleStructure::Common)
}

pub fn record(model: &ModelFile) -> &FitRecord {
    model.fit.as_ref().unwrap()
}

/// Everything that a job has told its callback.
#[derive(Default)]
pub struct Log(Mutex<Vec<Progress>>);

impl Log {
    pub fn add(&self, progress: Progress) -> ControlFlow<()> {
        self.0.lock().unwrap().push(progress);
        ControlFlow::Continue(())
    }

    pub fn entries(self) -> Vec<Progress> {
        self.0.into_inner().unwrap()
    }
}

/// The name of the variant, without its figures.
pub fn stage_of(progress: Progress) -> String {
    let text = format!("{progress:?}");
    text.split(' ').next().unwrap().into()
}

pub fn on_threads<T: Send>(threads: usize, job: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.unwrap().install(job)
}

/// Spells an option as the box of a form.
pub struct Form;

impl Wording for Form {
    fn remedy(&self, remedy: &Remedy) -> String {
        format!("the box {}", remedy.setting.name())
    }
}
