//! The positions of nodes and the bends of arcs. A coordinate that is no number loses its point,
//! and not the net.

use crate::formats::Error;
use crate::formats::xml::{Cursor, Element};
use crate::net::Spot;

/// PIPE and TAPAAL give the top left corner of a node, which is this far from its centre.
const CORNER: f64 = 15.0;

pub fn number(text: &str) -> Option<f64> {
    text.parse()
        .or_else(|_| text.trim().replace(',', ".").parse())
        .ok()
}

fn point<'a>(cursor: &Cursor<'a>, element: &Element<'a>) -> Result<Option<[f64; 2]>, Error> {
    let mut x = None;
    let mut y = None;
    cursor.attributes(element, |key, raw| {
        match key {
            "x" | "xCoord" => x = number(raw),
            "y" | "yCoord" => y = number(raw),
            _ => {}
        }
        Ok(())
    })?;
    Ok(x.zip(y).map(Into::into))
}

/// Goes through a `<graphics>`, and visits its positions.
pub fn positions<'a>(
    cursor: &mut Cursor<'a>,
    graphics: &Element<'a>,
    mut visit: impl FnMut(Spot),
) -> Result<(), Error> {
    while let Some(child) = cursor.child(graphics)? {
        if child.name == "position"
            && let Some([x, y]) = point(cursor, &child)?
            && let Some(spot) = Spot::new(x, y)
        {
            visit(spot);
        }
        cursor.skip(&child)?;
    }
    Ok(())
}

/// Goes through an `<arcpath>`, and gives its point as the nodes' positions count.
pub fn path_point<'a>(
    cursor: &mut Cursor<'a>,
    element: &Element<'a>,
) -> Result<Option<Spot>, Error> {
    let point = point(cursor, element)?;
    cursor.skip(element)?;
    Ok(point.and_then(|[x, y]| Spot::new(x - CORNER, y - CORNER)))
}
