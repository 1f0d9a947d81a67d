//! Partial derivatives and conditions, as people type and paste them.

use crate::common::expect_alike;

#[test]
fn derivatives() {
    let rest = "; u(0, t) = 1; u(inf, t) = 0; report q = u(1, 2)";
    let equations = [
        "var x, t; u_t = ((1 + u)*u_x)_x",
        "var x, t; u_t = (1 + u)*u_xx + u_x^2",
        "var x, t; u_{t} = (1 + u)*u_{xx} + u_{x}^2",
        "var x, t; du/dt = (1 + u)*d^2u/dx^2 + (du/dx)^2",
        "var x, t; diff(u, t) = (1 + u)*diff(u, x, 2) + diff(u, x)^2",
        "var x, t; diff(u(x, t), t) = diff((1 + u(x, t))*diff(u(x, t), x), x)",
        "var x, t; let D = 1 + u; u_t = D*u_xx + D_x*u_x",
        "∂u/∂t = (1 + u)*∂²u/∂x² + (∂u/∂x)²",
        "∂u/∂t = ∂/∂x((1 + u)*u_x)",
        "∂_t u = ∂_x((1 + u)*∂_x u)",
    ];
    expect_alike(&format!("{}{rest}", equations[0]), equations.map(|equation| format!("{equation}{rest}")));
}

#[test]
fn mixed_derivatives() {
    let text = |mixed: &str| {
        format!(
            "var x, y; psi_y*{mixed} - psi_x*psi_yy = psi_yyy
            psi(x, 0) = psi_y(x, 0) = 0; psi_y(x, inf) = 1; report q = psi_yy(2, 0)"
        )
    };
    let forms = ["psi_yx", "psi_{xy}", "(psi_y)_x", "(∂²psi/∂x∂y)", "diff(psi, x, y)"];
    expect_alike(&text("psi_xy"), forms.map(text));
}

#[test]
fn conditions() {
    let text = |conditions: &str| format!("var x, t; u_t = u_xx; report q = u(1, 2)\n{conditions}");
    let forms = [
        "u = 1 at x = 0; u -> 0 as x -> inf",
        "u(0, t) = 1; u = 0 at t = 0",
        "u(0, t) = 1; u(x, 0) = u(∞, t) = 0",
        "u(0, t) = 1 for t > 0; u(x, 0) = 0 for x > 0",
    ];
    expect_alike(&text("u(0, t) = 1; u(inf, t) = 0"), forms.map(text));
}

#[test]
fn latex() {
    expect_alike(
        "var x, y; psi_y*psi_xy - psi_x*psi_yy = psi_yyy; psi(x, 0) = psi_y(x, 0) = 0; psi_y(x, inf) = 1",
        [
            r"\frac{\partial \psi}{\partial y} \frac{\partial^2 \psi}{\partial x \partial y}
              - \frac{\partial \psi}{\partial x} \frac{\partial^2 \psi}{\partial y^2} = \frac{\partial^3 \psi}{\partial y^3}, \\
              \psi = \frac{\partial \psi}{\partial y} = 0 \quad \text{at} \quad y = 0, \\
              \frac{\partial \psi}{\partial y} \to 1 \quad \text{as} \quad y \to \infty",
            r"\begin{align}
              \psi_y \psi_{xy} - \psi_x \psi_{yy} &= \partial_y \psi_{yy}, \\
              \psi(x, 0) = \psi_y(x, 0) &= 0, \quad \psi_y(x, \infty) = 1.
              \end{align}",
        ],
    );
    expect_alike(
        "var x, t; free s; u_t = u_xx; u(0, t) = 1; u(s(t), t) = 0; s'(t) = -u_x(s(t), t)",
        [r"\frac{ds}{dt}", r"s'(t)", r"\dot{s}(t)"].map(|speed| {
            format!(
                r"free s
                \frac{{\partial u}}{{\partial t}} = \frac{{\partial^2 u}}{{\partial x^2}}, \quad 0 < x < s(t), \quad t > 0, \\
                u(0, t) = 1, \quad u(s(t), t) = 0, \quad {speed} = -u_x(s(t), t)"
            )
        }),
    );
}

#[test]
fn a_wall_value_that_is_named_in_its_condition() {
    let text = |wall: &str| {
        format!("var x, y; a = 2; u_x + v_y = 0; u*u_x + v*u_y = u_yy; u(x, inf) = 0; report q = u_y(1, 0)\n{wall}")
    };
    let forms = [
        "u = U_w(x) = a*x, v = 0 at y = 0",
        "u(x, 0) = Uw = a*x; v(x, 0) = 0",
        "u = U_w(x) = a*x, v = 0 at y = 0\nlet U_w = a*x",
    ];
    expect_alike(&text("u(x, 0) = a*x; v(x, 0) = 0"), forms.map(text));
}
