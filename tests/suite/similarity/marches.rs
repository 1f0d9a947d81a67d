//! Similarity solutions against plain finite differences for the partial differential equations themselves.

use super::PLATE;
use crate::common::{iterate, solve};

/// Between our values at some places, and those of a march on a grid of this spacing.
fn largest_gap(places: &[f64], ours: &[f64], marched: &[f64], spacing: f64) -> f64 {
    let gaps = places.iter().zip(ours).map(|(at, ours)| (marched[(at / spacing).round() as usize] - ours).abs());
    gaps.inspect(|gap| assert!(gap.is_finite())).fold(0.0, f64::max)
}

/// u_t = ((1 + 2u)·u_x)_x = (u + u²)_xx up to t = 1, by explicit steps from u = 0, with u = 1 on the wall.
fn diffused(dx: f64) -> Vec<f64> {
    let (points, steps) = ((10.0 / dx).round() as usize, (8.0 / (dx * dx)).round() as usize);
    let mut u = vec![0.0; points + 1];
    u[0] = 1.0;
    for _ in 0..steps {
        let potential = Vec::from_iter(u.iter().map(|u| u + u * u));
        for (u, near) in u[1..].iter_mut().zip(potential.windows(3)) {
            *u += (near[0] - 2.0 * near[1] + near[2]) / 8.0;
        }
    }
    u
}

#[test]
fn nonlinear_diffusion() {
    let solution = solve("var x, t; u_t = ((1 + 2*u)*u_x)_x; u(0, t) = 1; u(x, 0) = 0; u(inf, t) = 0", &iterate());
    let places = [0.5, 1.0, 2.0, 3.0, 4.0];
    let field = solution.field(&[("x", &places), ("t", &[1.0; 5])]).unwrap();
    let [coarse, fine] = [0.1, 0.05].map(|dx| largest_gap(&places, &field[2].1, &diffused(dx), dx));
    // The march is of second order, so it converges to the similarity solution and to nothing else.
    assert!(fine < 1e-4 && fine < coarse / 3.0, "{coarse:e}, {fine:e}");
}

/// Solves a[i]·x[i − 1] + b[i]·x[i] + c[i]·x[i + 1] = d[i], given as rows [a, b, c, d].
fn tridiagonal(mut rows: Vec<[f64; 4]>) -> Vec<f64> {
    for i in 1..rows.len() {
        let [_, b, c, d] = rows[i - 1];
        let ratio = rows[i][0] / b;
        rows[i][1] -= ratio * c;
        rows[i][3] -= ratio * d;
    }
    let mut x = vec![0.0; rows.len() + 1];
    for (i, [_, b, c, d]) in rows.into_iter().enumerate().rev() {
        x[i] = (d - c * x[i + 1]) / b;
    }
    x.pop();
    x
}

/// u and v at x = 1, by backward Euler steps from a uniform stream at the leading edge.
fn boundary_layer(steps: usize, dy: f64) -> [Vec<f64>; 2] {
    let (stream, nu, dx, points) = (2.0, 0.1, 1.0 / steps as f64, (2.5 / dy).round() as usize);
    let (mut u, mut v) = (vec![stream; points + 1], vec![0.0; points + 1]);
    for _ in 0..steps {
        let upstream = u.clone();
        for _ in 0..4 {
            let inner = (1..points).map(|j| {
                let (diffusion, across, along) = (nu / (dy * dy), v[j] / (2.0 * dy), u[j] / dx);
                [-diffusion - across, along + 2.0 * diffusion, across - diffusion, along * upstream[j]]
            });
            u = tridiagonal([[0.0, 1.0, 0.0, 0.0]].into_iter().chain(inner).chain([[0.0, 1.0, 0.0, stream]]).collect());
            for j in 1..=points {
                v[j] = v[j - 1] - dy / (2.0 * dx) * (u[j] - upstream[j] + u[j - 1] - upstream[j - 1]);
            }
        }
    }
    [u, v]
}

#[test]
fn prandtls_equations_on_a_plate() {
    let places = [0.1, 0.3, 0.6, 1.0, 2.0];
    let field = solve(PLATE, &iterate()).field(&[("x", &[1.0; 5]), ("y", &places)]).unwrap();
    let ours = ["u", "v"].map(|name| &field.iter().find(|column| column.0 == name).unwrap().1);
    let [coarse, fine] = [(1000, 0.01), (4000, 0.005)].map(|(steps, dy)| {
        let marched = boundary_layer(steps, dy);
        ours.iter().zip(&marched).map(|(ours, marched)| largest_gap(&places, ours, marched, dy)).fold(0.0, f64::max)
    });
    // This march is of first order in x.
    assert!(fine < 3e-3 && fine < coarse / 3.0, "{coarse:e}, {fine:e}");
}
