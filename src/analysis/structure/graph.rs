//! Tarjan's algorithm for the strongly connected components of a graph that is given by a function.
//! Linear time, without recursion.

use crate::net::{Id, Net, PlaceId, TransitionId};

/// The end of a node's `nth` outgoing arc, with the places numbered first and the transitions after
/// them.
pub fn successor(net: &Net, node: usize, nth: usize) -> Option<usize> {
    let places = net.place_count();
    Some(match node.checked_sub(places) {
        None => {
            places
                + net
                    .consumers(PlaceId::new(node))
                    .get(nth)?
                    .transition
                    .index()
        }
        Some(transition) => net
            .post(TransitionId::new(transition))
            .get(nth)?
            .place
            .index(),
    })
}

/// Numbers the components so that no edge leads to a higher number. Tarjan's algorithm; linear.
///
/// `edge(node, n)` is the node's n-th edge: `None` past the last, `Some(None)` to pass over one.
pub fn strong_components(
    nodes: usize,
    mut edge: impl FnMut(usize, usize) -> Option<Option<usize>>,
) -> (Vec<u32>, usize) {
    const UNSEEN: u32 = u32::MAX;
    let mut component = vec![UNSEEN; nodes];
    let mut order = vec![UNSEEN; nodes];
    let mut low = vec![0; nodes];
    let mut open = Vec::new();
    let mut path = Vec::<(u32, u32)>::new();
    let mut seen = 0;
    let mut count = 0;
    for root in 0..nodes {
        path.extend((order[root] == UNSEEN).then_some((root as u32, 0)));
        while let Some((node, next)) = path.pop() {
            let at = node as usize;
            if next == 0 {
                (order[at], low[at]) = (seen, seen);
                seen += 1;
                open.push(node);
            }
            if let Some(target) = edge(at, next as usize) {
                path.push((node, next + 1));
                match target {
                    Some(target) if order[target] == UNSEEN => path.push((target as u32, 0)),
                    Some(target) if component[target] == UNSEEN => {
                        low[at] = low[at].min(order[target])
                    }
                    _ => {}
                }
            } else if low[at] == order[at] {
                while let Some(member) = open.pop_if(|member| order[*member as usize] >= order[at])
                {
                    component[member as usize] = count;
                }
                count += 1;
            } else if let Some(&(parent, _)) = path.last() {
                low[parent as usize] = low[parent as usize].min(low[at]);
            }
        }
    }
    (component, count as usize)
}
