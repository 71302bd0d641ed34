//! Each algorithm against an independent one, on seeded random systems.

use super::*;
use fastrand::Rng;

fn random_rows(rng: &mut Rng, height: usize, width: usize) -> Vec<Row> {
    let values: &[i64] = [&[0, 0, 0, 1, -1][..], &[0, 0, 1, -1, 1, -1, 2, -3]][rng.usize(..2)];
    let mut row = || {
        (0..width as Variable)
            .map(|at| (at, Int::from(values[rng.usize(..values.len())])))
            .filter(|e| !e.1.is_zero())
            .collect()
    };
    (0..height).map(|_| row()).collect()
}

fn dot(a: &Row, b: &Row) -> Int {
    a.iter()
        .filter_map(|(at, value)| Some(value * coefficient(b, *at)?))
        .sum()
}

/// Dense fraction-free elimination.
fn rank(rows: &[Row], columns: &[Variable]) -> usize {
    let at =
        |row, column| coefficient(row, column).map_or(0, |value| value.to_i64().unwrap() as i128);
    let mut dense: Vec<Vec<i128>> = rows
        .iter()
        .map(|row| columns.iter().map(|&column| at(row, column)).collect())
        .collect();
    let mut rank = 0;
    let mut previous = 1;
    for column in 0..columns.len() {
        let Some(pivot) = dense.iter().find(|row| row[column] != 0).cloned() else {
            continue;
        };
        for row in &mut dense {
            *row = row
                .iter()
                .zip(&pivot)
                .map(|(x, y)| (x * pivot[column] - y * row[column]) / previous)
                .collect();
        }
        (rank, previous) = (rank + 1, pivot[column]);
    }
    rank
}

/// Tries every support: a ray's has a kernel of one dimension, of one sign and without zeros.
fn rays_by_support(equations: &[Row], width: usize) -> Vec<Row> {
    let columns = transpose(equations, width);
    let mut rays = Vec::new();
    for set in 1..1_u32 << width {
        let support: Vec<Variable> = (0..width as Variable)
            .filter(|at| set >> at & 1 == 1)
            .collect();
        if rank(equations, &support) + 1 == support.len() {
            let lines = support
                .iter()
                .map(|&at| columns[at as usize].clone())
                .collect();
            let vector = kernel(lines, equations.len(), &Budget::unlimited())
                .unwrap()
                .basis
                .remove(0);
            if vector.len() == support.len() && vector.iter().all(|entry| entry.1.is_positive()) {
                rays.push(
                    support
                        .into_iter()
                        .zip(vector)
                        .map(|(at, entry)| (at, entry.1))
                        .collect(),
                );
            }
        }
    }
    rays.sort();
    rays
}

const ALL: RayLimits = RayLimits {
    count: usize::MAX,
    effort: usize::MAX,
};

#[test]
fn a_kernel_has_the_dimension_that_the_rank_leaves() {
    for seed in 0..500 {
        let mut rng = Rng::with_seed(seed);
        let height = rng.usize(1..9);
        let width = rng.usize(1..9);
        let lines = random_rows(&mut rng, height, width);
        let found = kernel(lines.clone(), width, &Budget::unlimited()).unwrap();
        assert_eq!(
            found.independent.len(),
            rank(&lines, &(0..width as Variable).collect::<Vec<_>>())
        );
        assert_eq!(
            rank(&found.basis, &(0..height as Variable).collect::<Vec<_>>()),
            height - found.independent.len()
        );
        assert!(transpose(&lines, width).iter().all(|column| {
            found
                .basis
                .iter()
                .all(|vector| dot(vector, column).is_zero())
        }));
    }
}

#[test]
fn rays_counts_and_the_widest_member_agree_with_trying_every_support() {
    let budget = Budget::unlimited();
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let height = rng.usize(1..6);
        let width = rng.usize(2..10);
        let equations = random_rows(&mut rng, height, width);
        let expected = rays_by_support(&equations, width);
        let mut cone = Cone::new(equations.clone(), width, &budget).unwrap();
        assert_eq!(cone.rays(ALL, &budget).vectors, expected, "seed {seed}");
        let widest = cone.widest(&budget).unwrap();
        assert!(
            equations
                .iter()
                .all(|equation| dot(equation, &widest).is_zero())
        );
        for at in 0..width as Variable {
            let covered = expected.iter().any(|ray| coefficient(ray, at).is_some());
            assert_eq!(
                coefficient(&widest, at).map(Int::is_positive),
                covered.then_some(true),
                "seed {seed}"
            );
        }
        let cut = cone.rays(RayLimits { count: 3, ..ALL }, &budget);
        assert_eq!(cut.complete, expected.len() <= 3, "seed {seed}");
        assert!(cut.vectors.iter().all(|ray| expected.contains(ray)));
        assert!(
            cut.count.is_none_or(|count| count == expected.len().into()),
            "seed {seed}"
        );
    }
}

#[test]
fn the_circuits_of_a_complete_graph_are_its_rays() {
    let arcs: Vec<(usize, usize)> = (0..7)
        .flat_map(|a| (0..7).map(move |b| (a, b)))
        .filter(|(a, b)| a != b)
        .collect();
    let balance = |node| {
        (0..)
            .zip(&arcs)
            .map(|(at, arc)| {
                (
                    at,
                    Int::from(i32::from(arc.0 == node) - i32::from(arc.1 == node)),
                )
            })
            .filter(|e| !e.1.is_zero())
            .collect()
    };
    let cone = Cone::new(
        (0..7).map(balance).collect(),
        arcs.len(),
        &Budget::unlimited(),
    )
    .unwrap();
    // The sum over k from 2 to 7 of C(7, k)·(k - 1)!.
    assert_eq!(
        cone.rays(ALL, &Budget::unlimited()).vectors.len(),
        21 + 70 + 210 + 504 + 840 + 720
    );
}

#[test]
fn sixty_choices_in_a_row_are_counted_without_being_listed() {
    let stage = |at: Variable| {
        (0..4)
            .map(|k| (2 * at + k, if k < 2 { Int::ONE } else { Int::MINUS_ONE }))
            .collect()
    };
    let cone = Cone::new((0..59).map(stage).collect(), 120, &Budget::unlimited()).unwrap();
    let rays = cone.rays(RayLimits { count: 10, ..ALL }, &Budget::unlimited());
    assert_eq!(
        (rays.vectors.len(), rays.complete, rays.count),
        (10, false, Some((1_u64 << 60).into()))
    );
}

#[test]
fn the_exact_simplex_agrees_with_the_certified_solver() {
    let budget = Budget::unlimited();
    let mut kinds = [0; 3];
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let height = rng.usize(2..8);
        let width = rng.usize(1..8);
        let mut rows = random_rows(&mut rng, height, width);
        let cost = rows.pop().unwrap();
        let program = Program {
            width,
            cost,
            constraints: rows
                .into_iter()
                .map(|row| (row, rng.i32(-4..2).into()))
                .collect(),
        };
        match (
            program.certified(&budget),
            program.solve_exactly(&budget).unwrap(),
        ) {
            (Some(Outcome::Optimal(a)), Outcome::Optimal(b)) => {
                assert_eq!(
                    &a.cost * &b.denominator,
                    &b.cost * &a.denominator,
                    "seed {seed}"
                );
                assert!(
                    program
                        .constraints
                        .iter()
                        .all(|(row, bound)| dot(row, &b.numerators) >= bound * &b.denominator)
                );
                kinds[0] += 1;
            }
            (Some(a), b) => {
                assert_eq!(a, b, "seed {seed}");
                kinds[1 + usize::from(a == Outcome::Infeasible)] += 1;
            }
            (None, _) => {}
        }
    }
    assert!(kinds.iter().all(|&count| count > 200), "{kinds:?}");
}

#[test]
fn a_program_beyond_floating_point_is_still_solved_exactly() {
    let huge = Int::from((1_i64 << 60) + 1);
    let program = Program {
        width: 1,
        cost: vec![(0, Int::ONE)],
        constraints: vec![(vec![(0, 3.into())], huge.clone())],
    };
    let Ok(Outcome::Optimal(point)) = program.solve(&Budget::unlimited()) else {
        panic!("no optimum")
    };
    assert_eq!((point.cost, point.denominator), (huge, 3.into()));
}
