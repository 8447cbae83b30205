//! Writes a mesh and its fields as a VTK unstructured grid, for ParaView, VisIt and meshio.

use super::{FileError, write_whole, xml};
use base64::prelude::BASE64_STANDARD;
use base64::write::EncoderWriter;
use dd_discretizations::{Element, Mesh};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;

/// A field with one value for each node, or for each cell.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum FieldValues<'a> {
    /// Real numbers. NaN is allowed, as for a node that no cell uses.
    Scalars(&'a [f64]),
    /// Vectors in space.
    Vectors(&'a [[f64; 3]]),
    /// Whole numbers, such as those of subdomains.
    Labels(&'a [usize]),
}

impl FieldValues<'_> {
    fn len(self) -> usize {
        match self {
            Self::Scalars(values) => values.len(),
            Self::Vectors(values) => values.len(),
            Self::Labels(values) => values.len(),
        }
    }
}

/// Writes the nodes and cells of `mesh` with named fields on them as a `.vtu` file, at full precision.
/// A second-order mesh gives quadratic cells.
///
/// ```
/// use dd_solve::discretizations::{Mesh, Shape};
/// use dd_solve::formats::{FieldValues, write_vtu};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("u.vtu");
/// let mut builder = Mesh::builder();
/// let nodes = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]].map(|point| builder.add_node(point));
/// builder.add_element(Shape::Triangle, &nodes, &[])?;
/// let u = ("u", FieldValues::Scalars(&[0.0, 0.5, 1.0]));
/// write_vtu(&path, &builder.build()?, &[u], &[("subdomain", FieldValues::Labels(&[0]))])?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If a field has the wrong length, an empty name or the name of another, and as for [`write_whole`].
pub fn write_vtu(
    path: impl AsRef<Path>,
    mesh: &Mesh,
    point_fields: &[(&str, FieldValues<'_>)],
    cell_fields: &[(&str, FieldValues<'_>)],
) -> Result<(), FileError> {
    let (points, cells) = (mesh.nodes().len(), mesh.cell_count());
    write_whole(path, |out| {
        check_fields(point_fields, points, "node")?;
        check_fields(cell_fields, cells, "cell")?;
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(
            out,
            r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
        )?;
        writeln!(
            out,
            "<UnstructuredGrid>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">"
        )?;
        write_fields(out, "PointData", point_fields)?;
        write_fields(out, "CellData", cell_fields)?;
        writeln!(out, "<Points>")?;
        write_field(out, "Points", FieldValues::Vectors(mesh.nodes()))?;
        writeln!(out, "</Points>")?;
        write_cells(out, mesh)?;
        writeln!(out, "</Piece>\n</UnstructuredGrid>\n</VTKFile>")
    })
}

fn check_fields(
    fields: &[(&str, FieldValues<'_>)],
    expected: usize,
    place: &str,
) -> io::Result<()> {
    for (index, &(name, values)) in fields.iter().enumerate() {
        let problem = if values.len() != expected {
            format!(
                "has {} values for {expected} {place}s; give one for each",
                values.len()
            )
        } else if name.is_empty() || fields[..index].iter().any(|&(other, _)| other == name) {
            "needs a name of its own".to_owned()
        } else {
            continue;
        };
        return Err(io::Error::new(
            ErrorKind::InvalidInput,
            format!("the {place} field {name:?} {problem}"),
        ));
    }
    Ok(())
}

fn write_fields(
    out: &mut dyn Write,
    tag: &str,
    fields: &[(&str, FieldValues<'_>)],
) -> io::Result<()> {
    // A viewer opens with the colours of the field that is named here.
    match fields
        .iter()
        .find(|(_, values)| matches!(values, FieldValues::Scalars(_)))
    {
        Some((name, _)) => writeln!(out, "<{tag} Scalars=\"{}\">", xml::escaped(name))?,
        None => writeln!(out, "<{tag}>")?,
    }
    fields
        .iter()
        .try_for_each(|&(name, values)| write_field(out, name, values))?;
    writeln!(out, "</{tag}>")
}

fn write_field(out: &mut dyn Write, name: &str, values: FieldValues<'_>) -> io::Result<()> {
    match values {
        FieldValues::Scalars(values) => write_array(
            out,
            name,
            r#"type="Float64""#,
            values.iter().map(|x| x.to_le_bytes()),
        ),
        FieldValues::Vectors(values) => {
            let components = values.iter().flatten().map(|x| x.to_le_bytes());
            write_array(
                out,
                name,
                r#"type="Float64" NumberOfComponents="3""#,
                components,
            )
        }
        FieldValues::Labels(values) => write_integers(out, name, values.iter().copied()),
    }
}

fn write_cells(out: &mut dyn Write, mesh: &Mesh) -> io::Result<()> {
    let ends = mesh.cells().scan(0, |end, cell| {
        *end += cell.nodes.len() + cell.midpoints.len();
        Some(*end)
    });
    writeln!(out, "<Cells>")?;
    write_integers(
        out,
        "connectivity",
        mesh.cells().flat_map(Element::all_nodes),
    )?;
    write_integers(out, "offsets", ends)?;
    write_array(
        out,
        "types",
        r#"type="UInt8""#,
        mesh.cells().map(|cell| [cell.vtk_type()]),
    )?;
    writeln!(out, "</Cells>")
}

fn write_integers(
    out: &mut dyn Write,
    name: &str,
    values: impl Iterator<Item = usize> + Clone,
) -> io::Result<()> {
    write_array(
        out,
        name,
        r#"type="Int64""#,
        values.map(|value| (value as i64).to_le_bytes()),
    )
}

/// The content is the number of bytes and then the bytes, in Base64.
fn write_array<const WIDTH: usize>(
    out: &mut dyn Write,
    name: &str,
    attributes: &str,
    mut values: impl Iterator<Item = [u8; WIDTH]> + Clone,
) -> io::Result<()> {
    write!(
        out,
        "<DataArray Name=\"{}\" {attributes} format=\"binary\">",
        xml::escaped(name)
    )?;
    let mut content = BufWriter::new(EncoderWriter::new(out, &BASE64_STANDARD));
    content.write_all(&((values.clone().count() * WIDTH) as u64).to_le_bytes())?;
    values.try_for_each(|bytes| content.write_all(&bytes))?;
    writeln!(content.into_inner()?.finish()?, "</DataArray>")
}
