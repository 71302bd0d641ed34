//! Where a free-choice net that is not well-formed goes wrong.

use super::composition::{Miscomposition, Modules};
use super::subnet::Subnet;
use super::{composition, kits};
use crate::algebra::{Budget, Stop};
use crate::analysis::structure::{Component, RankCondition};
use crate::net::{Net, Node};

/// Where a strongly connected component that is not well-formed goes wrong.
#[derive(Clone, Debug)]
pub struct Fault {
    /// An index into the net's components.
    pub component: usize,
    /// What both kits leave of it.
    pub core: Option<Vec<Node>>,
    pub composition: Option<Miscomposition>,
}

pub fn faults(
    net: &Net,
    components: &[Component],
    modules: &Modules,
    budget: &Budget,
) -> Result<Vec<Fault>, Stop> {
    let is_ill_formed = |component: &Component| {
        matches!(
            component.condition,
            Some(RankCondition::RankTooHigh | RankCondition::Inconsistent)
        ) && component.ordinary
            && component.equal_conflict
    };
    let mut faults = Vec::new();
    for (index, component) in components
        .iter()
        .enumerate()
        .filter(|(_, component)| is_ill_formed(component))
    {
        let part = Subnet::of_places(net, &component.places);
        // A part that meets a limit is left out. If the budget has ended, the check below reports
        // that.
        let composition = composition::find(&part, modules, budget).unwrap_or_default();
        let core = kits::core(&part.net, budget);
        budget.check()?;
        let core = core.map(|nodes| nodes.into_iter().map(|node| part.original(node)).collect());
        faults.push(Fault {
            component: index,
            core,
            composition,
        });
    }
    Ok(faults)
}
