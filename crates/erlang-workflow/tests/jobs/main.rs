//! Whole jobs, run as a program with this one dependency would run them.

mod cancelling;
mod checking;
mod describing;
mod fitting;
mod fixtures;
mod reserving;

#[test]
fn the_readme_shows_the_example_that_runs_as_a_doctest() {
    let documentation = include_str!("../../src/lib.rs").lines();
    let shown: Vec<&str> = documentation
        .filter_map(|line| line.strip_prefix("//!"))
        .map(|line| line.strip_prefix(' ').unwrap_or(line))
        .filter(|line| !line.starts_with('#'))
        .skip_while(|line| *line != "```")
        .skip(1)
        .take_while(|line| *line != "```")
        .collect();

    let readme = include_str!("../../../../README.md");
    assert!(readme.contains(&format!("```rust\n{}\n```", shown.join("\n"))));
    assert_eq!(shown.iter().filter(|line| !line.is_empty()).count(), 10);
}
