//! Which functions and unknowns of a problem are complex.

use crate::language::model::{Model, Variation};

fn unknowns(text: &str) -> String {
    let problem = Model::parse(text.to_owned().into()).unwrap().problem(&Variation::default()).unwrap();
    let problem = problem.unfolded();
    let functions =
        problem.functions.iter().filter(|function| !function.is_running_integral()).map(|function| &*function.name);
    Vec::from_iter(functions.chain(problem.constants.iter().map(|constant| &*constant.name))).join(" ")
}

#[test]
fn what_can_be_real_stays_real() {
    for (text, names) in [
        ("u'' = u; u(0) = i; u(1) = 0", "re(u) im(u)"),
        ("a = 0; u'' = i*a*u; u(0) = 1; u(1) = 0", "re(u) im(u)"),
        ("T'' = -u*conj(u); u'' = i*T*u; T(0) = T(1) = u(1) = 0; u(0) = 1", "T re(u) im(u)"),
        ("f'' = f; g'' = i*g + f''; f(0) = f(1) = 1; g(0) = i*f'(0); g(1) = 0", "f re(g) im(g)"),
        ("u' = v; v' = u; u(0) = 0; u(1) = i", "re(u) im(u) re(v) im(v)"),
        ("unknown c; u' = 1; u(0) = 0; u(1) = i*c", "u re(c) im(c)"),
        ("real k; u' = i*k*u; u(0) = 1; im(u(1)) = 0.5", "re(u) im(u) k"),
    ] {
        assert_eq!(unknowns(text), names, "{text}");
    }
}
