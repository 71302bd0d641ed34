//! Draws a shared place again beside the transitions that use it, so that each process stands
//! alone.
//!
//! A link gets a copy only if its transition has another link on that side, or merely tests the
//! place. So the places through which a process itself runs stay whole.

use super::label;
use super::sketch::{Link, LinkKind, Shape, Sketch};
use rustc_hash::{FxHashMap, FxHashSet};

impl Sketch {
    /// With copies of each place that would get at least so many, and that `may_copy` allows.
    pub(super) fn with_copies(&self, least: usize, may_copy: impl Fn(&Shape) -> bool) -> Sketch {
        let mut links_of = vec![Vec::new(); self.shapes.len()];
        for link in &self.links {
            links_of[link.place].push(link);
            links_of[link.transition].push(link);
        }
        let detached = self.detached(&links_of, least, may_copy);
        let is_detached = |link: &&Link| detached.contains(&[link.place, link.transition]);
        let mut shapes = Vec::new();
        // By a shape and the one beside which it stands.
        let mut numbers = FxHashMap::default();
        for (index, shape) in self.shapes.iter().enumerate() {
            let own: Vec<&Link> = links_of[index]
                .iter()
                .copied()
                .filter(is_detached)
                .collect();
            if shape.node.place().is_some() {
                if own.is_empty() || own.len() < links_of[index].len() {
                    numbers.insert([index; 2], shapes.len());
                    shapes.push(Shape {
                        is_copy: !own.is_empty(),
                        ..shape.clone()
                    });
                }
                continue;
            }
            // In the order of the flow, inputs come before their transition and outputs after it.
            let side = |is_output: bool| {
                let links = own
                    .iter()
                    .filter(move |link| (link.kind == LinkKind::Output) == is_output);
                links.map(|link| link.place)
            };
            for original in side(false).chain([index]).chain(side(true)) {
                numbers.entry([original, index]).or_insert_with(|| {
                    shapes.push(match original == index {
                        true => shape.clone(),
                        false => self.copy(original, shape.cluster),
                    });
                    shapes.len() - 1
                });
            }
        }
        let relink = |link: &Link| {
            let copy = numbers.get(&[link.place, link.transition]).copied();
            Link {
                place: copy.unwrap_or_else(|| numbers[&[link.place; 2]]),
                transition: numbers[&[link.transition; 2]],
                bends: if copy.is_none() {
                    link.bends.clone()
                } else {
                    Vec::new()
                },
                ..*link
            }
        };
        Sketch {
            shapes,
            links: self.links.iter().map(relink).collect(),
            clusters: self.clusters.clone(),
            ..*self
        }
    }

    /// The pairs of a place and a transition that get a copy. The most shared places go first.
    fn detached(
        &self,
        links_of: &[Vec<&Link>],
        least: usize,
        may_copy: impl Fn(&Shape) -> bool,
    ) -> FxHashSet<[usize; 2]> {
        // For each transition, its inputs and its outputs that are still attached.
        let mut attached = vec![[0_usize; 2]; self.shapes.len()];
        let side = |link: &Link| {
            [LinkKind::Input, LinkKind::Output]
                .iter()
                .position(|&kind| kind == link.kind)
        };
        for link in &self.links {
            if let Some(side) = side(link) {
                attached[link.transition][side] += 1;
            }
        }
        let spare = |place: usize, attached: &[[usize; 2]]| -> Vec<&Link> {
            let is_spare =
                |link: &&Link| side(link).is_none_or(|side| attached[link.transition][side] > 1);
            links_of[place].iter().copied().filter(is_spare).collect()
        };
        let is_candidate = |&index: &usize| {
            self.shapes[index].node.place().is_some() && may_copy(&self.shapes[index])
        };
        let mut places: Vec<usize> = (0..self.shapes.len()).filter(is_candidate).collect();
        places.sort_by_cached_key(|&place| std::cmp::Reverse(spare(place, &attached).len()));
        let mut detached = FxHashSet::default();
        for place in places {
            let links = spare(place, &attached);
            for link in links.iter().filter(|_| links.len() >= least) {
                detached.insert([place, link.transition]);
                if let Some(side) = side(link) {
                    attached[link.transition][side] -= 1;
                }
            }
        }
        detached
    }

    fn copy(&self, place: usize, cluster: Option<usize>) -> Shape {
        let original = &self.shapes[place];
        let mut copy = Shape {
            cluster,
            is_copy: true,
            position: None,
            ..original.clone()
        };
        if let Some(home) = original.cluster.filter(|&home| Some(home) != cluster) {
            copy.lines.splice(
                ..0,
                label::wrap(&format!("{}.", self.clusters[home].name), 16, 1),
            );
        }
        copy
    }
}
