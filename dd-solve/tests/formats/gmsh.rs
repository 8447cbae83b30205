use crate::formats::gmsh_files::{flavours, samples};
use crate::formats::properties::{damage, damaged};
use crate::formats::samples::{assert_refused, file, gzip, seeded};
use crate::formats::soundness::check_mesh;
use dd_discretizations::{FiniteElements, Mesh};
use dd_solve::formats::{FileError, read_mesh, read_mesh_with_notes};
use proptest::prelude::*;
use proptest::sample::Index;

const SQUARE_2: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n2\n1 7 \"sea wall\"\n2 7 \"body\"\n$EndPhysicalNames
$Nodes\n4\n10 0 0 0\n20 1 0 0\n30 1 1 0\n5 0 1 0\n$EndNodes
$Elements\n4\n1 1 2 7 1 10 20\n2 1 2 3 1 10 20\n3 2 2 7 1 10 20 30\n4 2 2 7 1 10 30 5\n$EndElements\n";

const SQUARE_4: &str = "$MeshFormat\n4.1 0 8\n$EndMeshFormat
$PhysicalNames\n2\n1 7 \"sea wall\"\n2 7 \"body\"\n$EndPhysicalNames
$Entities\n0 1 1 0\n1 0 0 0 1 0 0 2 -7 3 0\n1 0 0 0 1 1 0 1 7 1 1\n$EndEntities
$Nodes\n1 4 5 30\n2 1 0 4\n10\n20\n30\n5\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n$EndNodes
$Elements\n2 3 1 3\n1 1 1 1\n1 10 20\n2 1 2 2\n2 10 20 30\n3 10 30 5\n$EndElements\n";

fn mesh(content: impl AsRef<[u8]>) -> Result<Mesh, FileError> {
    read_mesh(file(content))
}

#[test]
fn a_square_reads_the_same_however_it_was_saved() {
    let square = mesh(SQUARE_2).unwrap();
    assert_eq!(
        square.nodes(),
        [
            [0.0, 0.0, 0.0],
            [1.0, 0.0, 0.0],
            [1.0, 1.0, 0.0],
            [0.0, 1.0, 0.0]
        ]
    );
    assert_eq!(
        square.cells().map(|cell| cell.nodes).collect::<Vec<_>>(),
        [[0, 1, 2], [0, 2, 3]]
    );
    assert_eq!(square.group(1, "sea wall").unwrap().elements(), [0]);
    assert_eq!(square.group(1, "3").unwrap().elements(), [0]);
    assert_eq!(square.group(2, "body").unwrap().elements(), [0, 1]);
    for plain in [SQUARE_2, SQUARE_4] {
        for form in [
            plain.into(),
            plain.replace('\n', "\r\n\r\n").into(),
            plain.replace('\n', "\n \t").trim_end().into(),
            plain
                .replace("\"body\"", "body")
                .replace("10\n20\n30\n5\n", "10 20 30 5\n")
                .into(),
            format!("\u{FEFF}$Comments\n$Nodes\n$EndComments\n{plain}$NodeData\n1\n$EndNodeData")
                .into(),
            gzip(plain),
        ] {
            assert_eq!(
                mesh(&form).unwrap(),
                square,
                "{}",
                String::from_utf8_lossy(&form)
            );
        }
    }
}

#[test]
fn a_letter_of_two_utf_16_units_is_read_wherever_it_lies() {
    let name = "𝛀".repeat(3000);
    for padding in ["", " "] {
        let text = format!("\u{FEFF}{padding}{}", SQUARE_2.replace("body", &name));
        let square = mesh(
            text.encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<_>>(),
        )
        .unwrap();
        assert!(square.group(2, "7").unwrap().name() == Some(&name));
    }
}

#[test]
fn a_name_is_utf_8_or_latin_1_and_has_no_control_characters() {
    let (before, after) = SQUARE_2.split_once("body").unwrap();
    for name in ["Körper\x1b".as_bytes(), b"K\xF6rper\x1b"] {
        let square = mesh([before.as_bytes(), name, after.as_bytes()].concat()).unwrap();
        assert_eq!(square.group(2, "7").unwrap().name(), Some("Körper "));
    }
}

#[test]
fn a_cut_between_partitions_joins_no_group() {
    let entities = "$PartitionedEntities\n2\n1\n9 1\n0 1 2 0\n8 2 1 2 1 2 0 0 0 1 1 0 1 7 0
        2 2 1 1 1 0 0 0 1 1 0 1 7 0\n3 2 1 1 2 0 0 0 1 1 0 1 7 0\n$EndPartitionedEntities\n$Nodes";
    let content = SQUARE_4
        .replace("$Nodes", entities)
        .replace("2 3 1 3\n", "4 4 1 4\n")
        .replace(
            "2 1 2 2\n2 10 20 30\n",
            "1 8 1 1\n4 10 30\n2 2 2 1\n2 10 20 30\n2 3 2 1\n",
        );
    let square = mesh(content).unwrap();
    assert_eq!(square.elements(1).len(), 2);
    assert_eq!(square.groups(), mesh(SQUARE_4).unwrap().groups());
}

#[test]
fn what_the_mesh_does_not_hold_is_noted() {
    for (section, pairs, words) in [
        ("$Comments\n$EndComments", 0, None),
        (
            "$NodeData\n1\n$EndNodeData",
            0,
            Some("not used: `$NodeData`"),
        ),
        (
            "$Periodic\n1\n1 2 4\n3\n20 10\n-1 5\n99 5\n$EndPeriodic",
            1,
            Some("there are 2"),
        ),
        (
            "$Periodic\n2\n1 2 4\n1\n20 10\n2 2 1\n2\n20 10\n30 5\n$EndPeriodic",
            0,
            Some("whole cells"),
        ),
    ] {
        let (square, notes) = read_mesh_with_notes(file([SQUARE_2, section].concat())).unwrap();
        assert_eq!(square.periodic_nodes().count(), pairs);
        assert_eq!(notes.len(), words.iter().len(), "{notes:?}");
        assert!(
            words.is_none_or(|words| notes[0].contains(words)),
            "{notes:?}"
        );
    }
}

/// Gmsh lists no nodes for a transfinite or extruded side.
#[test]
fn a_link_without_nodes_is_matched_by_its_map() {
    let shift = |by: f64| format!("1 0 0 {by} 0 1 0 0 0 0 1 0 0 0 0 1");
    let version_2 = |by| {
        let sides = SQUARE_2.replace(
            "$Elements\n4\n",
            "$Elements\n6\n5 1 2 0 2 20 30\n6 1 2 0 4 5 10\n",
        );
        format!(
            "{sides}$Periodic\n1\n1 2 4\nAffine {}\n0\n$EndPeriodic",
            shift(by)
        )
    };
    let version_4 = |by| {
        format!(
            "$MeshFormat\n4.1 0 8\n$EndMeshFormat
            $Entities\n0 2 0 0\n2 0 0 0 1 1 0 0 2 2 -3\n4 0 0 0 1 1 0 0 2 4 -1\n$EndEntities
            $Nodes\n4 4 1 4\n0 1 0 1\n1\n0 0 0\n0 2 0 1\n2\n1 0 0\n0 3 0 1\n3\n1 1 0\n0 4 0 1\n4\n0 1 0\n$EndNodes
            $Elements\n1 1 1 1\n2 1 3 1\n1 1 2 3 4\n$EndElements
            $Periodic\n1\n1 2 4\n16 {}\n0\n$EndPeriodic",
            shift(by)
        )
    };
    for content in [version_2(1.0), version_4(1.0)] {
        let (square, notes) = read_mesh_with_notes(file(content)).unwrap();
        assert_eq!(Vec::from_iter(square.periodic_nodes()), [[1, 0], [2, 3]]);
        assert!(notes.is_empty(), "{notes:?}");
    }
    for content in [version_2(1.1), version_4(1.1)] {
        let (square, notes) = read_mesh_with_notes(file(content)).unwrap();
        assert_eq!(square.periodic_nodes().count(), 0);
        assert!(notes[0].contains("the curves 2 and 4 are not periodic"));
    }
}

#[test]
fn groups_that_were_lost_in_saving_are_explained() {
    let saved_all = SQUARE_2
        .replace(" 2 7 1 ", " 2 0 1 ")
        .replace(" 2 3 1 ", " 2 0 1 ");
    for content in [saved_all.replace("PhysicalNames", "Comments"), saved_all] {
        let square = mesh(content).unwrap();
        let problem = FiniteElements::new(&square)
            .dirichlet("7", |_| 1.0)
            .discretize();
        assert!(problem.err().unwrap().to_string().contains("Mesh.SaveAll"));
    }
}

#[test]
fn bad_meshes_are_refused_with_the_cause_and_the_place() {
    for (plain, old, new, words) in [
        (
            SQUARE_2,
            "$MeshFormat",
            "Point(1) = {0, 0, 0};",
            "line 1: expected $MeshFormat",
        ),
        (SQUARE_2, "2.2 0 8", "4 0 8", "line 2: version `4`"),
        (SQUARE_2, "2.2 0 8", "2.2 1 8", "byte order"),
        (SQUARE_2, "1 7 \"", "4 7 \"", "line 6: the dimension 4"),
        (
            SQUARE_2,
            "$Nodes\n4",
            "$Nodes\n1000000000000",
            "line 15: the section `$Nodes` holds less",
        ),
        (
            SQUARE_2,
            "$Nodes\n4",
            "$Nodes\n3",
            "line 14: expected the end of the section `$Nodes`",
        ),
        (
            SQUARE_2,
            "20 1 0 0",
            "20 1 0",
            "line 12: the line `20 1 0` has too few",
        ),
        (
            SQUARE_2,
            "20 1 0 0",
            "20 1 0 0 0",
            "line 12: the line `20 1 0 0 0` has too many",
        ),
        (
            SQUARE_2,
            "20 1 0 0",
            "20 nan 0 0",
            "line 12: the value `nan` is not finite",
        ),
        (
            SQUARE_2,
            "20 1 0 0",
            "10 1 0 0",
            "line 12: two nodes have the tag 10",
        ),
        (SQUARE_2, "20 1 0 0", "20 1 0 1", "leaves the plane"),
        (
            SQUARE_2,
            "10 30 5",
            "10 30 6",
            "line 21: element 4, a triangle, names the node 6, which",
        ),
        (SQUARE_2, "10 30 5", "10 30 10", "names the node 10 twice"),
        (
            SQUARE_2,
            "3 2 2 7",
            "3 21 2 7",
            "line 20: the mesh has elements of higher order",
        ),
        (SQUARE_2, "3 2 2 7", "3 6 2 7", "prisms"),
        (SQUARE_2, "3 2 2 7", "3 16 2 7", "SecondOrderIncomplete"),
        (
            SQUARE_2,
            "2 1 2 3 1 10 20",
            "2 8 2 3 1 10 20 5",
            "the same order",
        ),
        (
            SQUARE_2,
            "$EndElements",
            "$EndElements\n$Periodic\n1\n1 2 4\n1\n20",
            "line 27: expected two periodic nodes",
        ),
        (SQUARE_2, "Elements", "Remarks", "physical group"),
        (
            SQUARE_2,
            "$EndElements",
            "",
            "ends inside the section `$Elements`",
        ),
        (
            SQUARE_4,
            "1 4 5 30",
            "1 5 5 30",
            "declares 5 nodes, but its blocks hold 4",
        ),
        (
            SQUARE_4,
            "2 1 2 2",
            "1 1 2 2",
            "line 30: an entity of dimension 1 holds a triangle",
        ),
        (SQUARE_4, "2 -7 3", "999 -7 3", "limit of 256"),
        (
            SQUARE_4,
            "$EndElements",
            "$EndElements\n$Entities",
            "after the elements",
        ),
    ] {
        assert_refused(mesh(plain.replace(old, new)), words);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn each_flavour_of_file_gives_the_mesh_that_was_written(sample in samples(), flavour in flavours()) {
        prop_assert_eq!(mesh(sample.file(flavour)).unwrap(), sample.mesh());
    }

    #[test]
    fn a_truncated_mesh_is_refused(sample in samples(), flavour in flavours(), cut: Index) {
        let content = sample.file(flavour);
        let kept = &content[..cut.index(content.len() - 1)];
        // Nothing tells that a further section should have followed.
        prop_assume!(!kept.trim_ascii_end().ends_with(b"$EndElements"));
        prop_assert!(mesh(kept).is_err());
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_damaged_mesh_is_sound_or_gives_a_printable_error(sample in samples(), flavour in flavours(), damage in damage()) {
        check_mesh(file(damaged(sample.file(flavour), damage)).path());
    }
}
