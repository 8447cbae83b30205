//! Checks of the output paths, before the long work.

use crate::arguments::{Command, STANDARD_OUTPUT};
use crate::fault::Fault;
use dd_solve::formats::check_writable;
use std::fs;
use std::path::{Path, PathBuf};

/// Endings by which other programs choose how to read a file.
const TELLING_ENDINGS: [&str; 16] = [
    "csv", "eps", "gz", "h5", "jpg", "json", "mat", "msh", "mtx", "npy", "pdf", "png", "svg",
    "vtk", "vtu", "xlsx",
];

/// Refuses an output that cannot be written or would destroy something, and warns of a misleading name.
pub fn check(command: &Command) -> Result<(), Fault> {
    let options = command.options();
    let solution = match command {
        Command::Mesh(_) => ("vtu", "a VTK unstructured grid"),
        _ => ("mtx", "a Matrix Market array"),
    };
    let mut taken: Vec<_> = command
        .inputs()
        .filter_map(|path| Some((file_at(path)?, "an input")))
        .collect();
    for (option, path, (ending, content)) in [
        ("--output", &options.output, solution),
        ("--plot", &options.plot, ("svg", "an SVG figure")),
        (
            "--plot-subdomains",
            &options.plot_subdomains,
            ("svg", "an SVG figure"),
        ),
    ] {
        if option == "--plot" {
            // Only the solution may replace the initial guess.
            let guess = options.initial_guess.as_deref().and_then(file_at);
            taken.extend(guess.map(|file| (file, "the initial guess")));
        }
        let Some(path) = path else { continue };
        check_writable(path)?;
        let (name, file) = (path.display(), file_at(path));
        if let Some((_, role)) = taken.iter().find(|(other, _)| Some(other) == file.as_ref()) {
            return Err(
                format!("{option} {name} would overwrite {role}; choose another name").into(),
            );
        } else if options.json && path == Path::new(STANDARD_OUTPUT) {
            return Err(
                format!("--json needs standard output to itself; give {option} a file").into(),
            );
        }
        let role = if option == "--output" {
            "the solution"
        } else {
            "the residual history"
        };
        taken.extend(file.map(|file| (file, role)));
        let given = path
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        if given != ending && TELLING_ENDINGS.contains(&given.as_str()) {
            log::warn!("{name} will hold {content}; such a file ends in .{ending}");
        }
    }
    Ok(())
}

/// The one name of the regular file that is at `path`, or that a write would put there.
fn file_at(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return fs::canonicalize(path).ok().filter(|file| file.is_file());
    }
    Some(
        fs::canonicalize(std::path::absolute(path).ok()?.parent()?)
            .ok()?
            .join(path.file_name()?),
    )
}
