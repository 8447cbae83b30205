//! The manual is true to the command, and holds together.

use crate::command::{folder, report, run};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap()
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    entries.filter(|path| path.is_file()).collect()
}

/// Each page, with its text.
fn pages() -> Vec<(PathBuf, String)> {
    let folders = [
        ".",
        "dd-c",
        "docs",
        "docs/tutorials",
        "docs/how-to",
        "docs/reference",
        "docs/explanation",
    ];
    let all = folders
        .iter()
        .flat_map(|folder| files(&root().join(folder)));
    let pages = all.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    pages
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

/// The code blocks, each with its language.
fn snippets(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap())
}

fn prose(page: &str) -> String {
    page.split("```").step_by(2).collect()
}

fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let title = heading
            .trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(' ', "-");
        title.replace(
            |letter: char| !(letter.is_alphanumeric() || "-_".contains(letter)),
            "",
        )
    };
    prose(page)
        .lines()
        .filter(|line| line.starts_with('#'))
        .map(anchor)
        .collect()
}

#[test]
fn every_link_resolves_and_the_index_has_every_page() {
    let index = read("docs/README.md");
    let mut broken = Vec::new();
    for (path, page) in pages() {
        for link in prose(&page)
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                path.clone()
            } else {
                path.with_file_name(file)
            };
            let has_anchor =
                || anchors(&fs::read_to_string(&target).unwrap()).contains(&anchor.into());
            if !(target.exists() && (anchor.is_empty() || has_anchor())) {
                broken.push(format!("{}: {link}", path.display()));
            }
        }
        if let Ok(name) = path.strip_prefix(root().join("docs")) {
            assert!(
                name == "README.md" || index.contains(&format!("({})", name.display())),
                "{name:?}"
            );
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn every_command_runs_on_the_samples_and_every_named_example_exists() {
    let mut count = 0;
    for (path, page) in pages() {
        let folder = tempfile::tempdir().unwrap();
        for sample in files(&root().join("docs/samples")) {
            fs::copy(&sample, folder.path().join(sample.file_name().unwrap())).unwrap();
        }
        let scripts = snippets(&page).filter(|snippet| snippet.0 == "sh");
        for line in scripts.flat_map(|snippet| snippet.1.lines()) {
            if let Some(arguments) = line.strip_prefix("dd-solve ") {
                let script = format!("'{}' {arguments}", env!("CARGO_BIN_EXE_dd-solve"));
                let output = Command::new("sh")
                    .args(["-c", &script])
                    .current_dir(&folder)
                    .output()
                    .unwrap();
                assert!(
                    output.status.success(),
                    "{path:?}: {line}: {}",
                    String::from_utf8_lossy(&output.stderr)
                );
                count += 1;
            } else if let Some((_, rest)) = line.split_once("-p dd-examples --example ") {
                let example = root()
                    .join("dd-examples/examples")
                    .join(rest.split(' ').next().unwrap());
                assert!(
                    example.is_dir() || example.with_extension("rs").is_file(),
                    "{path:?}: {line}"
                );
            }
        }
    }
    assert!(count >= 10, "{count}");
}

#[test]
fn every_rust_snippet_is_a_doc_test_that_runs() {
    let included = read("dd-examples/src/manual.rs");
    for (path, page) in pages() {
        for (language, _) in snippets(&page).filter(|snippet| snippet.0.starts_with("rust")) {
            let name = path.strip_prefix(root()).unwrap().to_str().unwrap();
            assert!(
                language == "rust" && included.contains(&format!("../../{name}")),
                "{name}"
            );
        }
    }
}

#[test]
fn the_reference_has_every_option_with_its_values_and_every_field_of_the_report() {
    let (folder, _) = folder();
    let options = read("docs/reference/options.md");
    let is_named = |word: &str| {
        [' ', '`']
            .iter()
            .any(|end| options.contains(&format!("`{word}{end}")))
    };
    for command in ["matrix", "mesh", "model"] {
        let help = run(&folder, &format!("{command} --help")).1;
        let flags = help
            .split_whitespace()
            .filter(|word| word.starts_with("--"));
        let values = help
            .lines()
            .filter_map(|line| line.trim().strip_prefix("- ")?.split(':').next());
        for word in flags
            .map(|flag| flag.trim_end_matches([',', ';']))
            .chain(values)
        {
            assert!(is_named(word), "{word}");
        }
    }
    for name in dd_solve::named::TEXT_OPTIONS {
        assert!(
            is_named(name) || is_named(&format!("--{}", name.replace('_', "-"))),
            "{name}"
        );
    }
    let page = read("docs/reference/report.md");
    let found = report(
        &folder,
        "matrix a.mtx --method oras --coarse none --parts 4",
    );
    for object in [&found, &found["levels"][0], &found["parameters"]] {
        for field in object.as_object().unwrap().keys() {
            assert!(page.contains(&format!("`{field}`")), "{field}");
        }
    }
}
