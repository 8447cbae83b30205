//! PETSc's binary format: which of a file's objects are used, and what is said of the others.

mod inference;
mod object;
mod scalars;
mod stream;

use super::entries::{Entries, System};
use super::error::Fault;
use super::options::ScalarType;
use super::remarks::Remarks;
use super::request::Request;
use super::source::Source;
use object::Object;
use scalars::Typing;
pub(super) use stream::starts_object;
use stream::{Class, Stream};

/// Reads the first matrix. The first vector is its right-hand side, unless another matrix lies between
/// them. By PETSc's custom, a second vector is a start or the solution.
pub(super) fn read_system(
    source: &mut Source,
    request: Request,
    scalar: Option<ScalarType>,
) -> Result<(System, Remarks), Fault> {
    let mut reader = Reader::new(source, scalar);
    let Some(matrix) = reader.read(Class::Matrix, request)? else {
        return Err(Fault::new(
            "the PETSc file does not start with a matrix",
            "give the file that MatView wrote, with the matrix before any vector",
        ));
    };
    let checksum = reader.stream.checksum();
    let request = request.vectors(matrix.rows());
    let mut rhs = reader.read(Class::Vector, request)?;
    let mut is_one_matrix = true;
    reader.visit_rest(|reader, class| {
        if class == Class::Vector && is_one_matrix && reader.vectors == 0 {
            rhs = reader.read(class, request)?;
        } else {
            reader.skip(class)?;
            is_one_matrix &= class == Class::Vector || reader.stream.checksum() == checksum;
        }
        Ok(())
    })?;
    let used = match (&rhs, reader.vectors) {
        (Some(_), _) => "the first matrix and the first vector are used",
        (None, 0) => "the first matrix is used",
        (None, _) => {
            "the first matrix is used, and no vector, since the matrices differ and it might belong \
             to another; write one system to a file, or give --rhs"
        }
    };
    let scalar = reader.typing.scalar();
    let remarks = reader.remarks(1 + usize::from(rhs.is_some()), used);
    let matrix = matrix.decode(scalar, 0)?;
    let rhs = rhs.map(|rhs| rhs.decode(scalar, 0)).transpose()?;
    Ok(((matrix, rhs), remarks))
}

/// Reads consecutive vectors, or the columns of a matrix.
pub(super) fn read_vectors(
    source: &mut Source,
    request: Request,
    scalar: Option<ScalarType>,
) -> Result<(Entries, Remarks), Fault> {
    const REMEDY: &str = "give a file that holds only what VecView wrote";
    let mut reader = Reader::new(source, scalar);
    let mut later = Vec::new();
    let (first, used) = if let Some(columns) = reader.read(Class::Matrix, request)? {
        if reader.stream.next_class()? == Some(Class::Vector) {
            let cause = "the PETSc file holds a whole system, not just vectors";
            return Err(Fault::new(cause, REMEDY));
        }
        (columns, "the columns of the first matrix are used")
    } else if let Some(first) = reader.read(Class::Vector, request)? {
        while let Some(vector) = reader.read(Class::Vector, request)? {
            later.push(vector);
        }
        (first, "the vectors at its start are used")
    } else {
        let cause = "the PETSc file does not start with a vector";
        return Err(Fault::new(cause, REMEDY));
    };
    reader.visit_rest(Reader::skip)?;
    let scalar = reader.typing.scalar();
    let remarks = reader.remarks(1 + later.len(), used);
    let mut vectors = first.decode(scalar, 0)?;
    for vector in later {
        let column = vector.decode(scalar, vectors.layout.columns)?;
        vectors.runs.extend(column.runs);
        vectors.layout.columns += 1;
    }
    Ok((vectors, remarks))
}

struct Reader<'a> {
    stream: Stream<'a>,
    typing: Typing,
    matrices: usize,
    vectors: usize,
    /// Why the reading has stopped before the end.
    obstacle: Option<String>,
}

impl<'a> Reader<'a> {
    fn new(source: &'a mut Source, scalar: Option<ScalarType>) -> Self {
        Self {
            stream: Stream::new(source),
            typing: scalar.map_or(Typing::Unknown, Typing::Given),
            matrices: 0,
            vectors: 0,
            obstacle: None,
        }
    }

    /// Reads the next object if it is of this `class`.
    fn read(&mut self, class: Class, request: Request) -> Result<Option<Object>, Fault> {
        if self.stream.next_class()? != Some(class) {
            return Ok(None);
        }
        let object = Object::read(&mut self.stream, class, request, &mut self.typing)?;
        self.count(class);
        Ok(Some(object))
    }

    fn skip(&mut self, class: Class) -> Result<(), Fault> {
        object::skip(&mut self.stream, class, &mut self.typing)?;
        self.count(class);
        Ok(())
    }

    fn count(&mut self, class: Class) {
        self.matrices += usize::from(class == Class::Matrix);
        self.vectors += usize::from(class == Class::Vector);
    }

    /// Has `visit` move past each remaining matrix and vector. A fault among them only ends the visit,
    /// since a program that is stopped while it writes leaves its earlier objects sound.
    fn visit_rest(
        &mut self,
        mut visit: impl FnMut(&mut Self, Class) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        loop {
            let place = self.stream.source.next_byte();
            let outcome = match self.stream.next_class() {
                Ok(None) => return Ok(()),
                Ok(Some(Class::Other)) => Err(Fault::new("it is no matrix or vector", "")),
                Ok(Some(class)) => visit(self, class),
                Err(fault) => Err(fault),
            };
            match outcome {
                Err(Fault::Content { cause, .. }) if !self.stream.source.has_failed() => {
                    self.obstacle = Some(format!("all from {place} on is unused: {cause}"));
                    return Ok(());
                }
                outcome => outcome?,
            }
        }
    }

    fn remarks(self, used_count: usize, used: &str) -> Remarks {
        let mut notes = Vec::from_iter(self.typing.note());
        if self.matrices + self.vectors > used_count {
            let matrices = counted(self.matrices, "matrix", "matrices");
            let vectors = counted(self.vectors, "vector", "vectors");
            notes.push(format!("the file holds {matrices} and {vectors}; {used}"));
        }
        notes.extend(self.obstacle);
        Remarks {
            scalar: Some(self.typing.scalar()),
            notes,
        }
    }
}

fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}
