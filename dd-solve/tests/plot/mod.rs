//! Figures, read back as a reader would: by the labels on their axes and colour bars.
#![cfg(feature = "plot")]

use base64::prelude::{BASE64_STANDARD, Engine};
use dd_discretizations::{Mesh, Shape};
use dd_solve::formats::FileError;
use dd_solve::plot::{FieldMap, Figure};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use roxmltree::{Document, Node};
use std::path::Path;

fn saved(save: impl FnOnce(&Path) -> Result<(), FileError>) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    save(file.path()).unwrap();
    std::fs::read_to_string(file.path()).unwrap()
}

fn tagged<'a>(svg: &'a Document<'a>, tag: &str) -> Vec<Node<'a, 'a>> {
    svg.descendants()
        .filter(|node| node.has_tag_name(tag))
        .collect()
}

fn number(node: Node<'_, '_>, name: &str) -> f64 {
    node.attribute(name).unwrap().parse().unwrap()
}

fn texts<'a>(svg: &'a Document<'a>) -> Vec<&'a str> {
    tagged(svg, "text")
        .iter()
        .map(|node| node.text().unwrap().trim())
        .collect()
}

/// The x of a label below the frame, or the y of one beside it.
fn label_position(svg: &Document<'_>, label: &str, anchor: &str) -> f64 {
    let is_it = |node: &Node<'_, '_>| {
        node.text().unwrap().trim() == label && node.attribute("text-anchor") == Some(anchor)
    };
    let node = tagged(svg, "text")
        .into_iter()
        .find(is_it)
        .unwrap_or_else(|| panic!("no label {label}"));
    number(node, if anchor == "middle" { "x" } else { "y" })
}

fn polylines(svg: &Document<'_>) -> Vec<Vec<(f64, f64)>> {
    let point = |pair: &str| {
        pair.split_once(',')
            .map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()))
    };
    let points = |node: Node<'_, '_>| {
        node.attribute("points")
            .unwrap()
            .split(' ')
            .filter_map(point)
            .collect()
    };
    tagged(svg, "polyline").into_iter().map(points).collect()
}

/// A pixel and a half, in the file's units.
const NEAR: f64 = 15.0;

#[test]
fn points_lie_at_their_labels_and_those_that_cannot_be_shown_are_skipped() {
    let unfit = [
        (f64::NAN, 1.0),
        (500.0, 0.0),
        (500.0, -1.0),
        (1.0, f64::INFINITY),
    ];
    let points = [(-2.0, 1e-6), (4.0, 1e-2), (8.0, 1.0)]
        .into_iter()
        .chain(unfit);
    let text = saved(|path| Figure::new("").log_y().markers("", points).save(path));
    let svg = Document::parse(&text).unwrap();
    let dots = tagged(&svg, "circle");
    assert_eq!(dots.len(), 3);
    for (dot, (x, y)) in dots
        .into_iter()
        .zip([("−2", "10⁻⁶"), ("4", "10⁻²"), ("8", "10⁰")])
    {
        assert!((number(dot, "cx") - label_position(&svg, x, "middle")).abs() < NEAR);
        assert!((number(dot, "cy") - label_position(&svg, y, "end")).abs() < NEAR);
    }
}

#[test]
fn the_unit_circle_is_round_and_passes_through_one() {
    let text = saved(|path| {
        Figure::new("")
            .markers("", [(-4.0, 0.0)])
            .unit_circle()
            .save(path)
    });
    let svg = Document::parse(&text).unwrap();
    let centre = (
        label_position(&svg, "0", "middle"),
        label_position(&svg, "0.0", "end"),
    );
    let radius = label_position(&svg, "1", "middle") - centre.0;
    let circle = polylines(&svg).into_iter().max_by_key(Vec::len).unwrap();
    assert!(circle.len() > 100);
    assert!(
        circle
            .iter()
            .all(|(x, y)| ((x - centre.0).hypot(y - centre.1) - radius).abs() < NEAR)
    );
}

#[test]
fn names_stay_text_and_appear_once_in_the_legend() {
    let name = "</text><b a=\"1\">&amp; é";
    let figure = Figure::new("a\u{0}<b")
        .x_label("]]>")
        .line(name, [(0.0, 1.0)])
        .markers(name, [(1.0, 2.0)]);
    let text = saved(|path| figure.save(path));
    let svg = Document::parse(&text).unwrap();
    for words in [name, "a <b", "]]>"] {
        assert_eq!(
            texts(&svg).iter().filter(|&&text| text == words).count(),
            1,
            "{words}"
        );
    }
}

#[test]
fn a_figure_that_cannot_be_written_names_its_path() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("missing/figure.svg");
    assert_eq!(Figure::new("").save(&path).unwrap_err().path(), path);
}

/// The colour, with its opacity, of the embedded image at a position in the file's units.
fn colour_at(image: Node<'_, '_>, x: f64, y: f64) -> [u8; 4] {
    let link = image
        .attribute(("http://www.w3.org/1999/xlink", "href"))
        .unwrap();
    let bytes = BASE64_STANDARD
        .decode(link.split_once(',').unwrap().1)
        .unwrap();
    let mut decoder = png::Decoder::new(std::io::Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::ALPHA);
    let mut reader = decoder.read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let size = reader.next_frame(&mut pixels).unwrap();
    let column = (x - number(image, "x")) / number(image, "width") * f64::from(size.width);
    let row = (y - number(image, "y")) / number(image, "height") * f64::from(size.height);
    pixels.as_chunks().0[row as usize * size.width as usize + column as usize]
}

/// Checks the colour at labelled points against the colour bar. A point with no value must be blank.
#[track_caller]
fn assert_shows(map: FieldMap, expected: &[(&str, &str, Option<&str>)]) {
    let text = saved(|path| map.save(path));
    let svg = Document::parse(&text).unwrap();
    let [field, bar] = tagged(&svg, "image")[..] else {
        panic!("expected a field and a bar")
    };
    for &(x, y, value) in expected {
        let found = colour_at(
            field,
            label_position(&svg, x, "middle"),
            label_position(&svg, y, "end"),
        );
        let wanted = value.map_or([255, 255, 255, 0], |value| {
            colour_at(bar, number(bar, "x"), label_position(&svg, value, "start"))
        });
        assert!(
            (0..4).all(|k| found[k].abs_diff(wanted[k]) < 8),
            "at {x}, {y}: {found:?}, not {wanted:?}"
        );
    }
}

/// The square from 0 to 10 without its upper right quarter.
fn l_shape() -> Mesh {
    let mut builder = Mesh::builder();
    for k in 0..9 {
        builder.add_node([f64::from(k % 3) * 5.0, f64::from(k / 3) * 5.0, 0.0]);
    }
    builder
        .add_element(Shape::Quadrilateral, &[0, 1, 4, 3], &[])
        .unwrap();
    builder
        .add_element(Shape::Quadrilateral, &[1, 4, 5, 2], &[])
        .unwrap();
    builder
        .add_element(Shape::Triangle, &[3, 4, 7], &[])
        .unwrap();
    builder
        .add_element(Shape::Triangle, &[3, 6, 7], &[])
        .unwrap();
    builder.build().unwrap()
}

#[test]
fn a_map_shows_the_colour_that_its_bar_gives_to_the_value() {
    let (x, y) = ([0.0, 1.0, 10.0], [0.0, 7.0, 8.0, 10.0]);
    let values: Vec<f64> = y.iter().flat_map(|y| x.map(|x| 2.0 * x - y)).collect();
    let linear = [
        ("2", "9", Some("−5")),
        ("6", "2", Some("10")),
        ("2", "4", Some("0")),
    ];
    let on_grid = FieldMap::on_grid("", &x, &y, &values).unwrap();
    assert_shows(on_grid.clone(), &linear);
    assert_shows(on_grid.clone().centred_on_zero(), &linear);
    assert_shows(on_grid.range(-25.0, 30.0), &linear);

    let mesh = l_shape();
    let values: Vec<f64> = mesh.nodes().iter().map(|[x, y, _]| 2.0 * x - y).collect();
    let on_nodes = FieldMap::on_nodes("", &mesh, &values).unwrap();
    assert_shows(on_nodes.clone(), &linear);
    assert_shows(on_nodes, &[("8", "8", None)]);
    let on_cells = FieldMap::on_cells("", &mesh, &[3.0, f64::NAN, 0.0, 8.0])
        .unwrap()
        .range(-1.0, 9.0);
    assert_shows(
        on_cells,
        &[
            ("2", "4", Some("3")),
            ("8", "2", None),
            ("4", "6", Some("0")),
            ("2", "9", Some("8")),
        ],
    );
}

#[test]
fn a_field_of_the_wrong_length_is_refused() {
    let message = |result: Result<FieldMap, dd_traits::Error>| result.unwrap_err().to_string();
    assert!(message(FieldMap::on_nodes("", &l_shape(), &[0.0; 4])).contains("is 4, but 9"));
    assert!(message(FieldMap::on_cells("", &l_shape(), &[0.0; 9])).contains("is 9, but 4"));
    assert!(message(FieldMap::on_grid("", &[0.0, 1.0], &[0.0, 1.0], &[])).contains("is 0, but 4"));
    assert!(message(FieldMap::on_grid("", &[0.0], &[], &[])).contains("two points"));
}

fn awkward_numbers() -> impl Strategy<Value = f64> {
    let special = vec![
        0.0,
        1.0,
        1.0 + f64::EPSILON,
        1.0 + 1e-11,
        5e-324,
        1e-323,
        1e-299,
        f64::MAX,
        f64::MIN,
    ];
    prop_oneof![
        proptest::num::f64::ANY,
        -2.0..2.0,
        proptest::sample::select(special)
    ]
}

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

fn assert_stays_on_the_canvas(text: &str) {
    let svg = Document::parse(text).unwrap();
    let [width, height] = ["width", "height"].map(|name| number(tagged(&svg, "rect")[0], name));
    let dots = tagged(&svg, "circle")
        .into_iter()
        .map(|dot| (number(dot, "cx"), number(dot, "cy")));
    for (x, y) in polylines(&svg).concat().into_iter().chain(dots) {
        assert!(
            0.0 < x && x < width && 0.0 < y && y < height,
            "({x}, {y}) is outside"
        );
    }
    assert!(
        texts(&svg).len() < 60
            && !texts(&svg)
                .iter()
                .any(|text| text.contains("NaN") || text.contains("inf"))
    );
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_points_stay_on_the_canvas(points in vec((awkward_numbers(), awkward_numbers()), 0..4), options: [bool; 3]) {
        let mut figure = Figure::new("").line("a", points.clone()).markers("b", points);
        for (is_chosen, option) in options.into_iter().zip([Figure::log_x, Figure::log_y, Figure::unit_circle]) {
            figure = if is_chosen { option(figure) } else { figure };
        }
        assert_stays_on_the_canvas(&saved(|path| figure.save(path)));
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn any_grid_stays_on_the_canvas(numbers in vec(awkward_numbers(), 8)) {
        let map = FieldMap::on_grid("", &numbers[..2], &numbers[2..4], &numbers[4..]).unwrap();
        assert_stays_on_the_canvas(&saved(|path| map.save(path)));
    }
}
