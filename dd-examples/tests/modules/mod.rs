//! The modules of each crate import each other in no circle, and dd-algebraic keeps to its floors.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// The top modules of dd-algebraic, from the ground up.
const FLOORS: [&[&str]; 8] = [
    &["distributed"],
    &["krylov", "decomposition"],
    &["transmission", "sweep"],
    &["bordered", "coarse", "splitting"],
    &["fields", "multilevel", "trace"],
    &["aitken", "study", "substructuring"],
    &["nonlinear"],
    &["laws", "instances"],
];

/// The segments of a path. A module's start at its crate's root.
type Segments = Vec<String>;

/// What one file imports.
#[derive(Default)]
struct Module {
    /// The path that each `use` gives a name to.
    names: BTreeMap<String, Segments>,
    /// The paths in its code and its private `use` lines, as they are written.
    paths: Vec<Segments>,
    words: BTreeSet<String>,
}

struct Crate(BTreeMap<Segments, Module>);

impl Crate {
    /// Follows the `mod` lines from the root. `source` gives a module's text.
    fn new(source: &dyn Fn(&[String]) -> String) -> Self {
        let mut modules = BTreeMap::new();
        let mut waiting = vec![Segments::new()];
        while let Some(path) = waiting.pop() {
            let tokens = tokens(&source(&path));
            for line in tokens
                .windows(3)
                .filter(|line| line[0] == "mod" && line[2] == ";")
            {
                waiting.push([&path, &line[1..2]].concat());
            }
            modules.insert(path, Module::new(&tokens));
        }
        Self(modules)
    }

    fn read(root: &Path) -> Self {
        Self::new(&|path| {
            let stem = root.with_file_name(path.join("/"));
            let files = match path {
                [] => vec![root.to_owned()],
                _ => vec![stem.with_extension("rs"), stem.join("mod.rs")],
            };
            let text = files.iter().find_map(|file| fs::read_to_string(file).ok());
            text.unwrap_or_else(|| panic!("none of {files:?} can be read"))
        })
    }

    /// The module that defines what `path` names in the module `from`, if that is in this crate.
    fn resolve(&self, from: &[String], path: &[String]) -> Option<Segments> {
        let mut at = from.to_vec();
        for (position, segment) in path.iter().enumerate() {
            let child = [&at, &path[position..=position]].concat();
            match segment.as_str() {
                "crate" => at.clear(),
                "super" => _ = at.pop(),
                "self" => {}
                _ if self.0.contains_key(&child) => at = child,
                name => {
                    return match self.0[&at].names.get(name) {
                        Some(import) if import[0] == name => None,
                        Some(import) => {
                            self.resolve(&at, &[import, &path[position + 1..]].concat())
                        }
                        None => (position > 0).then_some(at),
                    };
                }
            }
        }
        Some(at)
    }

    /// Each module, with a path that it imports and the module that defines it.
    fn imports(&self) -> Vec<(&Segments, Segments, Segments)> {
        let mut found = Vec::new();
        for (from, module) in &self.0 {
            let mut paths = module.paths.clone();
            for glob in module
                .paths
                .iter()
                .filter(|path| path.ends_with(&["*".into()]))
            {
                let Some(source) = self.resolve(from, glob) else {
                    continue;
                };
                let used = self.0[&source]
                    .names
                    .keys()
                    .filter(|name| module.words.contains(*name));
                paths.extend(
                    used.map(|name| [&glob[..glob.len() - 1], std::slice::from_ref(name)].concat()),
                );
            }
            for path in paths {
                found.extend(self.resolve(from, &path).map(|to| (from, path, to)));
            }
        }
        found
    }

    /// The imports that lie on a circle. A folder counts as one module among its siblings, and
    /// the code in its `mod.rs` as a sibling of its children.
    fn circles(&self) -> BTreeSet<String> {
        let mut edges = BTreeMap::new();
        for (from, path, to) in self
            .imports()
            .into_iter()
            .filter(|(from, _, to)| *from != to)
        {
            let common = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            let sibling = |module: &[String]| {
                let name = module.get(common).map_or("self", String::as_str);
                format!("{}::{name}", module[..common].join("::"))
            };
            let import = format!("{} uses {}", from.join("::"), path.join("::"));
            edges.entry((sibling(from), sibling(&to))).or_insert(import);
        }
        let reaches = |start: &String, goal: &String| {
            let mut seen = BTreeSet::from([start]);
            let mut waiting = vec![start];
            while let Some(node) = waiting.pop() {
                let next = edges
                    .keys()
                    .filter(|edge| edge.0 == *node)
                    .map(|edge| &edge.1);
                waiting.extend(next.filter(|&next| seen.insert(next)));
            }
            seen.contains(goal)
        };
        edges
            .iter()
            .filter(|((from, to), _)| reaches(to, from))
            .map(|((from, to), import)| format!("{from} -> {to}: {import}"))
            .collect()
    }

    /// The imports that go through the root, or to a higher floor.
    fn breaches(&self, floors: &[&[&str]]) -> BTreeSet<String> {
        let floor = |name: &str| {
            let floor = floors.iter().position(|floor| floor.contains(&name));
            floor.unwrap_or_else(|| panic!("give the module {name} a floor"))
        };
        let mut found = BTreeSet::new();
        for (from, module) in self.0.iter().filter(|(from, _)| !from.is_empty()) {
            for path in &module.paths {
                let through_root = (1..path.len()).any(|end| {
                    self.resolve(from, &path[..end]) == Some(Vec::new())
                        && matches!(&*path[end - 1], "crate" | "super")
                        && !self.0.contains_key(&path[end..=end])
                });
                // It names the public instances of generic code, as a user would.
                if through_root && from[0] != "instances" {
                    found.insert(format!("{} uses {}", from.join("::"), path.join("::")));
                }
            }
        }
        for (from, path, to) in self.imports() {
            if matches!((from.first(), to.first()), (Some(from), Some(to)) if floor(from) < floor(to))
            {
                found.insert(format!(
                    "{} reaches up to {}",
                    from.join("::"),
                    path.join("::")
                ));
            }
        }
        found
    }
}

impl Module {
    fn new(tokens: &[String]) -> Self {
        let mut module = Self {
            words: tokens.iter().cloned().collect(),
            ..Self::default()
        };
        // In a module such as `mod tests { .. }`, `super` is the file itself.
        let inline = tokens
            .windows(3)
            .position(|line| line[0] == "mod" && line[2] == "{");
        let mut position = 0;
        while position + 1 < inline.unwrap_or(tokens.len()) {
            let is_use = tokens[position] == "use" && tokens[position + 1] != "<";
            if !is_use && tokens[position + 1] != "::" {
                position += 1;
                continue;
            }
            let is_export = is_use && position > 0 && matches!(&*tokens[position - 1], "pub" | ")");
            position += usize::from(is_use);
            for (name, path) in tree(tokens, &mut position, Vec::new()) {
                module.paths.extend((!is_export).then(|| path.clone()));
                module.names.extend(is_use.then_some((name, path)));
            }
        }
        module
    }
}

/// Reads `a::{b, c::d as e}` from `position` on, and gives each path with its name.
fn tree(tokens: &[String], position: &mut usize, mut path: Segments) -> Vec<(String, Segments)> {
    let token = &tokens[*position];
    *position += 1;
    if token == "{" {
        let mut leaves = Vec::new();
        while tokens[*position] != "}" {
            leaves.extend(tree(tokens, position, path.clone()));
            *position += usize::from(tokens[*position] == ",");
        }
        *position += 1;
        return leaves;
    }
    if token != "self" || path.is_empty() {
        path.push(token.clone());
    }
    let mut name = path[path.len() - 1].clone();
    if tokens[*position] == "::" {
        *position += 1;
        return tree(tokens, position, path);
    } else if tokens[*position] == "as" {
        name.clone_from(&tokens[*position + 1]);
        *position += 2;
    }
    vec![(name, path)]
}

/// Words, `::` and single marks, without comments, strings and characters.
fn tokens(mut text: &str) -> Vec<String> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let after = |text: &str, start: usize, end: &str| {
        text[start..]
            .find(end)
            .map_or(text.len(), |found| start + found + end.len())
    };
    let mut found = Vec::new();
    while let Some(first) = text.chars().next() {
        let length = if text.starts_with("//") {
            after(text, 2, "\n")
        } else if text.starts_with("r\"") {
            after(text, 2, "\"")
        } else if text.starts_with("r#\"") {
            after(text, 3, "\"#")
        } else if first == '"' {
            let mut escaped = true;
            let end = text.find(|c| {
                let ends = c == '"' && !escaped;
                escaped = c == '\\' && !escaped;
                ends
            });
            end.expect("a string ends") + 1
        } else if text.starts_with("'\\") {
            after(text, 3, "'")
        } else if first == '\'' && text.chars().nth(2) == Some('\'') {
            after(text, 1, "'")
        } else {
            let length = match first {
                ':' if text.starts_with("::") => 2,
                _ if is_word(first) => text.find(|c| !is_word(c)).unwrap_or(text.len()),
                _ => first.len_utf8(),
            };
            found.extend((!first.is_whitespace()).then(|| text[..length].to_owned()));
            length
        };
        text = &text[length..];
    }
    found
}

fn workspace() -> PathBuf {
    Path::new(&std::env::var("CARGO_MANIFEST_DIR").expect("cargo runs the test")).join("..")
}

fn folders(parent: PathBuf) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(parent).into_iter().flatten();
    entries.map(|entry| entry.unwrap().path())
}

fn listed(faults: impl IntoIterator<Item = String>) -> String {
    faults
        .into_iter()
        .map(|fault| format!("\n{fault}"))
        .collect()
}

#[test]
fn no_crate_has_a_circle_of_modules() {
    let mut roots = Vec::new();
    for member in folders(workspace()) {
        roots.push(member.join("src/lib.rs"));
        roots.extend(folders(member.join("src/bin")).map(|command| command.join("main.rs")));
    }
    roots.retain(|root| root.is_file());
    assert!(roots.len() >= 9, "{roots:?}");
    let mut found = String::new();
    for root in roots {
        let circles = listed(Crate::read(&root).circles());
        if !circles.is_empty() {
            found += &format!("\n\n{}{circles}", root.display());
        }
    }
    assert!(found.is_empty(), "{found}");
}

#[test]
fn dd_algebraic_keeps_to_its_floors() {
    let found = listed(Crate::read(&workspace().join("dd-algebraic/src/lib.rs")).breaches(&FLOORS));
    assert!(found.is_empty(), "{found}");
}

#[test]
fn hidden_imports_are_found_and_comments_and_strings_are_not() {
    let with_leaf = |leaf: &str| {
        Crate::new(&|path| {
            let text = match &*path.join("::") {
                "" => "mod high; mod low; pub use high::High; pub use low::{Low, Other as Leaf};",
                "high" => "use crate::low::Low; pub struct High;",
                "low" => "mod base; mod leaf; pub use base::Low; pub(crate) use leaf::Other;",
                "low::base" => "use super::{Other, leaf::{self}}; pub struct Low;",
                _ => leaf,
            };
            text.to_owned()
        })
    };
    for (leaf, on_circles, breaches) in [
        (
            "/// [`crate::High`]\nconst A: (char, &str) = ('\"', \"\\\" crate::High\");",
            0,
            0,
        ),
        ("use super::Low;", 2, 0),
        ("use super::*; fn make() -> Low {}", 2, 0),
        ("fn make<'a>() { crate::high::High::new(); }", 2, 1),
        ("use crate::High;", 2, 2),
        ("use super::super::Leaf;", 0, 1),
    ] {
        let modules = with_leaf(leaf);
        assert_eq!(modules.circles().len(), on_circles, "{leaf}");
        assert_eq!(
            modules.breaches(&[&["low"], &["high"]]).len(),
            breaches,
            "{leaf}"
        );
    }
}
