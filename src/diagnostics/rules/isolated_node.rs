//! A node without arcs.

use crate::diagnostics::wording::agree;
use crate::diagnostics::{Context, Findings, Level, Rule, Stage};
use crate::net::{IdVec, Node};

pub static RULE: Rule = Rule {
    code: "isolated-node",
    level: Level::Warning,
    stage: Stage::Structure,
    check,
    summary: "A place or a transition has no arcs",
    page: "
Such a place never changes and blocks nothing. Such a transition can always fire, which hides every deadlock. Most
often an arc was forgotten.

```pnet
place ready = 1, spare
transition go: ready -> ready
```
",
};

fn check(context: &Context, found: &mut Findings) {
    let net = context.net;
    let mut inhibits = IdVec::filled(false, net.place_count());
    for arc in net
        .transitions()
        .flat_map(|transition| net.inhibitors(transition))
    {
        inhibits[arc.place] = true;
    }
    let places = net
        .places()
        .filter(|&p| net.consumers(p).is_empty() && net.producers(p).is_empty() && !inhibits[p]);
    let transitions = net.transitions().filter(|&t| {
        net.pre(t).is_empty() && net.post(t).is_empty() && net.inhibitors(t).is_empty()
    });
    for nodes in context.families(
        &RULE,
        places
            .map(Node::Place)
            .chain(transitions.map(Node::Transition)),
    ) {
        let message = format!(
            "{} {} no arcs",
            context.names.all(&nodes),
            agree(nodes.len(), "has", "have")
        );
        let mut diagnostic = context.on(&RULE, &nodes, message);
        if matches!(nodes[0], Node::Transition(_)) {
            diagnostic
                .notes
                .push("a transition without arcs can always fire, which hides any deadlock".into());
        }
        found.push(diagnostic);
    }
}

#[cfg(test)]
mod tests {
    use crate::diagnostics::testing::shown;

    #[test]
    fn members_of_a_family_share_a_warning_and_an_inhibitor_is_an_arc() {
        let text = "place slot[0..3] = 1, stop\ntransition t: slot[0] -> slot[0] unless stop";
        assert_eq!(
            shown(text, "isolated-node"),
            "warning at «slot[0..3]»: `slot[1]` and `slot[2]` have no arcs"
        );
    }
}
