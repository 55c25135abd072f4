//! The crate's modules import only downwards, as `docs/architecture.md` says.

use std::fs;
use std::path::{Path, PathBuf};

/// Every top-level module, from the bottom up.
const MODULES: [&str; 17] = [
    "error",
    "settings",
    "data",
    "estep",
    "structure",
    "objective",
    "optimize",
    "progress",
    "search",
    "fit",
    "classic",
    "rated",
    "estimator",
    "sarmanov",
    "refit",
    "shards",
    "timing",
];

fn height(module: &str) -> usize {
    let place = MODULES.iter().position(|known| *known == module);
    place.unwrap_or_else(|| panic!("`{module}` has no place among the layers"))
}

fn files_under(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| files_under(&entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.into()],
    }
}

/// The word after each `crate::`.
fn imported_modules(source: &str) -> impl Iterator<Item = &str> {
    let is_boundary = |c: char| !c.is_alphanumeric() && c != '_';
    let paths = source.split("crate::").skip(1);
    paths.filter_map(move |path| path.split(is_boundary).next())
}

#[test]
fn no_module_imports_one_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut imports = 0;
    for file in files_under(&root) {
        let top = file.strip_prefix(&root).unwrap().iter().next().unwrap();
        let module = top.to_str().unwrap().trim_end_matches(".rs");
        if module == "lib" {
            continue;
        }
        for imported in imported_modules(&fs::read_to_string(&file).unwrap()) {
            let is_below = height(imported) <= height(module);
            assert!(is_below, "{} imports `{imported}`", file.display());
            imports += 1;
        }
    }
    assert!(imports > MODULES.len());
}
