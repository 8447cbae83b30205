//! Gmsh's MSH formats 2.2 and 4.1: sections from `$Name` to `$EndName`, of text or binary numbers.

mod draft;
mod element_type;
mod entity_nodes;
mod fields;
mod periodic;
mod sides;
mod version2;
mod version4;

use super::error::{Fault, FileError, quoted};
use super::number::{any_real, first_word, natural, words};
use super::source::read_file;
use super::xml;
use dd_discretizations::Mesh;
use draft::Draft;
use fields::Fields;
use std::path::Path;
use version4::Entities;

const SAVE_AS_SUPPORTED: &str = "convert it with `gmsh FILE -save -format msh41 -o NEW.msh`";

#[derive(Clone, Copy)]
enum Version {
    Two,
    Four,
}

/// Reads a mesh of first or second order in Gmsh's format 2.2 or 4.1, as text or binary, with its physical
/// groups and periodic sides.
///
/// Nodes and cells keep the order of the file, and are numbered from 0 whatever their tags. Nodes that no
/// element uses are kept.
///
/// # Errors
/// If the file is unreadable or damaged, has no cells, is a surface outside a plane of constant z, or holds
/// prisms, pyramids or elements above the second order.
pub fn read_mesh(path: impl AsRef<Path>) -> Result<Mesh, FileError> {
    Ok(read_mesh_with_notes(path)?.0)
}

/// [`read_mesh`], with a sentence for each part of the file that the mesh does not hold.
///
/// # Errors
/// As for [`read_mesh`].
pub fn read_mesh_with_notes(path: impl AsRef<Path>) -> Result<(Mesh, Vec<String>), FileError> {
    read_file(path.as_ref(), |source| {
        let mut fields = Fields::new(source);
        let draft = read_sections(&mut fields).map_err(|fault| fault.at(fields.place()))?;
        draft.finish()
    })
}

fn read_sections(fields: &mut Fields<'_>) -> Result<Draft, Fault> {
    let mut draft = Draft::default();
    let mut entities = Entities::default();
    let mut version = None;
    while let Some(line) = fields.next_line()? {
        let name = match first_word(line).0 {
            [b'$', name @ ..]
                if version.is_some() || matches!(name, b"MeshFormat" | b"Comments") =>
            {
                name
            }
            _ if version.is_none() => return Err(not_a_mesh(line)),
            _ => {
                let cause = format!(
                    "expected a section such as $Nodes, but found {}",
                    quoted(line)
                );
                return Err(Fault::new(
                    cause,
                    "put remarks between $Comments and $EndComments",
                ));
            }
        }
        .to_vec();
        fields.enter_section(&name);
        match (&name[..], version) {
            (b"MeshFormat", _) => version = Some(read_format(fields)?),
            (b"PhysicalNames", _) => read_names(fields, &mut draft)?,
            (b"Nodes", Some(Version::Two)) => version2::read_nodes(fields, &mut draft, false)?,
            (b"ParametricNodes", Some(Version::Two)) => {
                version2::read_nodes(fields, &mut draft, true)?
            }
            (b"Elements", Some(Version::Two)) => version2::read_elements(fields, &mut draft)?,
            (b"Entities", Some(Version::Four)) => entities.read(fields, &mut draft, false)?,
            (b"PartitionedEntities", Some(Version::Four)) => {
                draft.is_partitioned = true;
                entities.read(fields, &mut draft, true)?
            }
            (b"Nodes", Some(Version::Four)) => version4::read_nodes(fields, &mut draft)?,
            (b"Elements", Some(Version::Four)) => entities.read_elements(fields, &mut draft)?,
            (b"Periodic", Some(Version::Two)) => periodic::read_version2(fields, &mut draft.links)?,
            (b"Periodic", Some(Version::Four)) => {
                periodic::read_version4(fields, &mut draft.links)?
            }
            _ => {
                if name != b"Comments" {
                    draft.skipped.insert(quoted(&[b"$", &name[..]].concat()));
                }
                fields.skip_section()?;
                continue;
            }
        }
        fields.leave_section()?;
    }
    Ok(draft)
}

fn not_a_mesh(line: &[u8]) -> Fault {
    let remedy = match line {
        _ if line.starts_with(b"$NOD") => SAVE_AS_SUPPORTED,
        [b'%', ..] => {
            "this may be a Matrix Market file, which `dd-solve matrix` and `read_matrix` take"
        }
        [b'(', ..] => "this may be a Fluent mesh, so convert it to Gmsh's format 4.1 or 2.2",
        _ => {
            "give a mesh in Gmsh's format 4.1 or 2.2; `gmsh -2` or `gmsh -3` makes one from a geometry"
        }
    };
    Fault::new(
        format!(
            "expected $MeshFormat, which starts a Gmsh mesh, but found {}",
            quoted(line)
        ),
        remedy,
    )
}

fn read_format(fields: &mut Fields<'_>) -> Result<Version, Fault> {
    let line = fields.required_line()?;
    let [number, storage, size_bytes] = words(line).take(4).collect::<Vec<_>>()[..] else {
        let cause = format!(
            "expected a version, a file type and a data size, but found {}",
            quoted(line)
        );
        return Err(Fault::new(cause, "write a line like `4.1 0 8`"));
    };
    let version = match any_real(number) {
        Some(2.0..=2.2) => Version::Two,
        Some(4.1) => Version::Four,
        _ => {
            let cause = format!(
                "version {} of Gmsh's format is not supported",
                quoted(number)
            );
            return Err(Fault::new(cause, SAVE_AS_SUPPORTED));
        }
    };
    match (natural(storage)?, natural(size_bytes)?, version) {
        (0, ..) => fields.start_text(),
        // In version 2 the size is that of a coordinate, and tags always have four bytes.
        (1, 8, Version::Two) | (1, 4, Version::Four) => fields.start_binary(4)?,
        (1, 8, Version::Four) => fields.start_binary(8)?,
        (storage, size_bytes, _) => {
            let cause =
                format!("the file type {storage} with the data size {size_bytes} is not supported");
            return Err(Fault::new(cause, SAVE_AS_SUPPORTED));
        }
    }
    Ok(version)
}

/// This section is text even in a binary file.
fn read_names(fields: &mut Fields<'_>, draft: &mut Draft) -> Result<(), Fault> {
    for _ in 0..fields.count_line()? {
        let (dimension, rest) = first_word(fields.required_line()?);
        let (number, rest) = first_word(rest);
        let (dimension, number) = (
            fields::dimension(fields::integer(dimension)?)?,
            fields::integer(number)?,
        );
        let name = match rest
            .iter()
            .position(|&byte| byte == b'"')
            .map(|start| &rest[start + 1..])
        {
            Some([name @ .., b'"']) => name,
            _ => rest.trim_ascii(),
        };
        // Older Windows programs write Latin-1, whose bytes are the first 256 characters.
        let name = str::from_utf8(name).map_or_else(
            |_| name.iter().copied().map(char::from).collect(),
            String::from,
        );
        draft.name_group(dimension, number, xml::printable(&name))?;
    }
    Ok(())
}
