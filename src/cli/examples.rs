//! `fbpc examples`: the problems that are built into the binary.

use super::console::{Console, EarlyExit};
use crate::api::{Error, clip, closest};

macro_rules! bundled {
    ($($name:ident)*) => {
        &[$((stringify!($name), include_str!(concat!("../../problems/", stringify!($name), ".fbp")))),*]
    };
}

const PROBLEMS: &[(&str, &str)] = bundled! {
    beam_modes bessel bistable_wave blasius bratu buckling channel_wave coated_core colloid convection_onset corner falkner_skan fin flame flat_plate forced
    free_convection gravity_current hiemenz homoclinic hydrogen ignition lane_emden layered_wall limit_cycle linear linear_free
    melting_slab membrane mixing_layer nanofluid neutral_wave oscillating_plate pellet pile plate_heat plate_wave projective reactor rod rod_impact
    scaling_backward slender_body spiral stability stefan stretching_sheet string tanh tanh_free thomas_fermi
    travelling_wave von_karman
};

pub fn run(name: Option<&str>, console: &Console) -> Result<(), EarlyExit> {
    let Some(name) = name else {
        let title = |text: &'static str| text.lines().next().unwrap_or_default().trim_start_matches("# ");
        return console
            .print(&PROBLEMS.iter().map(|(name, text)| format!("{name:<18}{}\n", title(text))).collect::<String>());
    };
    match PROBLEMS.iter().find(|problem| problem.0.eq_ignore_ascii_case(name.trim_end_matches(".fbp"))) {
        Some((_, text)) => console.print(text),
        None => {
            let fault = Error::invalid(format!("there is no example `{}`", clip(name)));
            let similar = closest(name, PROBLEMS.iter().map(|problem| problem.0));
            Err(fault
                .help(similar.map_or_else(
                    || "`fbpc examples` lists them".to_owned(),
                    |known| format!("did you mean `{known}`?"),
                ))
                .into())
        }
    }
}
