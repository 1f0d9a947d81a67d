//! Partial differential equations, and their similarity solutions.

mod lifted;
mod marches;
mod notation;
mod outputs;
mod refusals;
mod solutions;

/// A half space whose wall is heated suddenly: u = erfc(x/(2√t)).
const HEATED_WALL: &str = "var x, t; u_t = u_xx; u(0, t) = 1; u(inf, t) = 0";

const PLATE: &str = "var x, y; U = 2; nu = 0.1
    u_x + v_y = 0; u*u_x + v*u_y = nu*u_yy
    u(x, 0) = v(x, 0) = 0; u(x, inf) = U";

/// f''(0) for f''' + f·f''/2 = 0 (Boyd 1999).
const BLASIUS: f64 = 0.332_057_336_215_196_3;
