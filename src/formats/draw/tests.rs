//! Geometry is checked by its rules, so that a better layout breaks no test.

use super::geometry::{Frame, Point};
use super::*;
use crate::model::{self, Model};
use std::time::{Duration, Instant};

const LINE: &str = "module cell(N) {
  place free = N, busy
  transition start: free -> busy
  transition stop: busy -> free
}
use cell(7) as left
use cell(1) as right
place store capacity 9, lock
transition move: left.busy + 2*store -> right.free + left.busy read lock unless 3*right.busy
";

fn drawn(model: &Model, part: Option<Vec<Node>>, direction: Option<Direction>) -> Drawing {
    assert!(model.is_complete(), "{:?}", model.errors);
    let sketch = Sketch::new(&model.net, Some(model), part, direction);
    Drawing::new(&sketch, Instant::now() + Duration::from_secs(3600)).unwrap()
}

fn scene(model: &Model) -> Scene<'_> {
    Scene {
        net: &model.net.net,
        named: &model.net,
        marking: model.net.net.initial(),
        is_faulty: &|_| false,
    }
}

fn holds(frame: &Frame, point: Point) -> bool {
    2.0 * (point.x - frame.centre.x).abs() < frame.width
        && 2.0 * (point.y - frame.centre.y).abs() < frame.height
}

#[test]
fn shapes_keep_apart_and_in_their_modules_and_links_keep_out_of_them() {
    let model = model::of_text(LINE);
    for direction in [None, Some(Direction::Down), Some(Direction::Right)] {
        let Drawing { sketch, layout } = drawn(&model, None, direction);
        assert_eq!(
            (
                sketch.shapes.len(),
                sketch.links.len(),
                sketch.clusters.len()
            ),
            (11, 13, 2)
        );
        for (index, frame) in layout.shapes.iter().enumerate() {
            let around: Vec<_> = (0..2)
                .filter(|&cluster| holds(&layout.clusters[cluster], frame.centre))
                .collect();
            assert_eq!(around, Vec::from_iter(sketch.shapes[index].cluster));
            for other in &layout.shapes[..index] {
                let both = Frame {
                    width: frame.width + other.width,
                    height: frame.height + other.height,
                    ..*frame
                };
                assert!(!holds(&both, other.centre));
            }
            for (link, route) in sketch.links.iter().zip(&layout.routes) {
                let is_own = link.place == index || link.transition == index;
                assert!(is_own || !route.iter().any(|&point| holds(frame, point)));
            }
        }
    }
}

#[test]
fn svg_shows_tokens_weights_guards_and_modules() {
    let model = model::of_text(LINE);
    let drawing = drawn(&model, None, None);
    let text = svg(&drawing, &scene(&model));
    for part in [
        ">7</text>",
        ">2</text>",
        ">≤ 9<",
        "url(#ring)",
        "stroke-dasharray",
        ">left</text>",
        "left.start: enabled",
    ] {
        assert!(text.contains(part), "{part}");
    }
    assert_eq!(text.matches("<circle class=\"token\"").count(), 1);
}

#[test]
fn names_stay_text() {
    let model = model::of_text(r#"place "<a href=\"x\">&lt;\\N\u0001""#);
    let drawing = drawn(&model, None, None);
    let text = svg(&drawing, &scene(&model));
    assert!(
        text.contains("data-name=\"&lt;a href=&quot;x&quot;&gt;&amp;lt;\\N\u{fffd}\"")
            && !text.contains("<a ")
    );
    assert!(
        dot(&drawing.sketch, &scene(&model)).contains(r#"xlabel="<a href=\"x\">&amp;lt;\\N "]"#)
    );
}

#[test]
fn a_neighbourhood_says_what_it_leaves_out() {
    let model =
        model::of_text("place p[0..50]\nfor i in 0..49 {\n  transition t[i]: p[i] -> p[i + 1]\n}");
    let centre = Node::Place(model.net.net.places().nth(20).unwrap());
    let drawing = drawn(&model, Some(neighbourhood(&model.net.net, centre, 5)), None);
    let names: Vec<_> = drawing
        .sketch
        .shapes
        .iter()
        .map(|shape| model.net.label(shape.node).name.as_str())
        .collect();
    assert_eq!(names, ["p[19]", "t[19]", "p[20]", "t[20]", "p[21]"]);
    let text = svg(&drawing, &scene(&model));
    assert!(text.contains(">5 of 99 nodes, around p[20]<"));
    assert_eq!(text.matches("stroke-dasharray").count(), 2);
}

#[test]
fn a_layout_stops_at_its_deadline() {
    let model = model::of_text(LINE);
    assert!(Drawing::new(&Sketch::new(&model.net, None, None, None), Instant::now()).is_err());
}

#[test]
fn positions_are_kept_and_a_new_node_goes_near_its_neighbour() {
    let text = "place a, b, new\ntransition t: a -> b\ntransition u: b -> new\n\
                layout a (0, 0), t (500, 0), b (500, 500), u (0, 500)";
    let model = model::of_text(text);
    let Drawing { sketch, layout } = drawn(&model, None, None);
    let at = |name: &str| {
        let index = sketch
            .shapes
            .iter()
            .position(|shape| model.net.label(shape.node).name == name);
        layout.shapes[index.unwrap()].centre
    };
    assert_eq!(at("b") - at("a"), Point { x: 500.0, y: 500.0 });
    assert!((40.0..150.0).contains(&(at("new") - at("u")).length()));
}

#[test]
fn a_shared_place_is_copied_and_the_states_of_a_process_are_not() {
    let text = "place lock = 1, idle[0..3] = 1, busy[0..3]\nfor i in 0..3, j in 0..2 {\n\
                transition take[i, j]: idle[i] + lock -> busy[i]\n\
                transition give[i, j]: busy[i] -> idle[i] + lock\n}";
    let model = model::of_text(text);
    let whole = Sketch::new(&model.net, Some(&model), None, None);
    let sketch = whole.with_copies(3, |_| true);
    let copies = sketch.shapes.iter().filter(|shape| shape.is_copy);
    let names: Vec<_> = copies
        .map(|shape| &model.net.label(shape.node).name)
        .collect();
    assert_eq!(names, ["lock"; 12]);
    assert_eq!(sketch.links.len(), whole.links.len());
}
