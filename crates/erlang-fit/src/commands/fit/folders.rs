//! The names of the folders that fits are saved in.

use erlang_workflow::bare_name;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// A character takes up to four bytes, and most file systems allow 255 bytes in a name.
const MOST_CHARACTERS: usize = 50;

/// `reports/STEM`, where the stem is the file's name without `.gz` and its extension.
pub fn of_claims_file(path: &Path) -> PathBuf {
    let name = bare_name(path);
    let unzipped = Path::new(name.strip_suffix(".gz").unwrap_or(&name));
    let stem = unzipped.file_stem().unwrap_or_default().to_string_lossy();

    // Standard input is `-`, and a stem of dots would leave the folder.
    let is_usable = !stem.trim_matches(['.', '-']).is_empty();
    Path::new("reports").join(if is_usable { &stem } else { "claims" })
}

/// Names that cannot leave their parent folder, and that differ even where case is ignored.
pub fn of_segments<'a>(segments: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken = HashSet::new();
    let mut names = Vec::new();

    for segment in segments {
        let stem = safe_stem(segment);
        let mut name = stem.clone();
        let mut number = 1;
        while !taken.insert(name.to_lowercase()) {
            number += 1;
            name = format!("{stem}-{number}");
        }
        names.push(name);
    }
    names
}

fn safe_stem(segment: &str) -> String {
    if segment.is_empty() {
        return "blank".into();
    }
    let is_unsafe = |character: char| !character.is_alphanumeric() && character != '-';
    let start: String = segment.chars().take(MOST_CHARACTERS).collect();
    start.replace(is_unsafe, "_")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_gets_the_folder_of_its_stem() {
        let folder = |path: &str| of_claims_file(Path::new(path));
        assert_eq!(folder("data/fire.csv.gz"), Path::new("reports/fire"));
        assert_eq!(folder("-"), Path::new("reports/claims"));
        assert_eq!(folder("...csv"), Path::new("reports/claims"));
    }

    #[test]
    fn segments_never_share_a_folder() {
        let names = of_segments(["a/b", "A b", "a_b-2", "", "blank"].into_iter());
        assert_eq!(names, ["a_b", "A_b-2", "a_b-2-2", "blank", "blank-2"]);
    }
}
