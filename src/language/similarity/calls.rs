//! The built-in functions, as forms.

use crate::language::model::Builtin;
use crate::language::syntax::{Comparator, Diagnostic, Expression, Kind, Span};
use crate::symbolic::algebra::{Form, Operator};
use crate::symbolic::{Binary, Exact, Function};

type Lower<'a> = &'a mut dyn FnMut(&Expression) -> Result<Form, Diagnostic>;

pub fn call(builtin: Builtin, arguments: &[Expression], span: Span, lower: Lower) -> Result<Form, Diagnostic> {
    let misused = |example: &str| {
        Err(Diagnostic::at(span, "these are not the arguments that the function takes")
            .help(format!("write it as in `{example}`")))
    };
    let mut all = |nodes: &[Expression]| nodes.iter().map(&mut *lower).collect::<Result<Vec<_>, _>>();
    Ok(match (builtin, arguments) {
        (Builtin::If, [Expression { kind: Kind::Comparison(first, rest), .. }, yes, no]) => {
            let (mut before, mut holds) = (lower(first)?, Form::ONE);
            for (comparator, side) in rest {
                let after = lower(side)?;
                let step = |gap| Form::call(Function::Step, gap);
                holds = &holds
                    * &match comparator {
                        Comparator::Less => &Form::ONE - &step(&before - &after),
                        Comparator::AtLeast => step(&before - &after),
                        Comparator::Greater => &Form::ONE - &step(&after - &before),
                        Comparator::AtMost => step(&after - &before),
                    };
                before = after;
            }
            &(&holds * &lower(yes)?) + &(&(&Form::ONE - &holds) * &lower(no)?)
        }
        (Builtin::If, _) => return misused("if(x < 0, a, b)"),
        (
            Builtin::Interp,
            [_, Expression { kind: Kind::List(places), .. }, Expression { kind: Kind::List(values), .. }],
        ) if places.len() == values.len() => {
            Form::apply(Operator::Table, [all(&arguments[..1])?, all(places)?, all(values)?].concat())
        }
        (Builtin::Interp, _) => return misused("interp(T, [0, 1, 2], [5, 7, 4])"),
        // max(a, b) = b + max(a − b, 0), and min(a, b) = b − max(b − a, 0).
        (Builtin::Extreme(op), [_, _, ..]) => {
            let sign = Exact::integer(if op == Binary::Max { 1 } else { -1 });
            let extreme =
                |a: Form, b: Form| &b + &Form::apply(Operator::Ramp, vec![(&a - &b).scaled(&sign)]).scaled(&sign);
            all(arguments)?.into_iter().reduce(extreme).unwrap_or(Form::Undefined)
        }
        (Builtin::Extreme(_), _) => return misused("max(u, 0)"),
        (Builtin::Special(function), [_, _]) => Form::apply(Operator::Special(function), all(arguments)?),
        (Builtin::Special(function), _) => return misused(&format!("{}(0, x)", function.name())),
        (_, [only]) => of_one(builtin, lower(only)?),
        _ => return Err(Diagnostic::at(span, "one argument is expected here").help("a decimal point is written `.`")),
    })
}

fn of_one(builtin: Builtin, argument: Form) -> Form {
    let call = |function| Form::call(function, argument.clone());
    match builtin {
        Builtin::Elementary(function) => call(function),
        Builtin::Quotient(above, below) => &above.map_or(Form::ONE, call) / &call(below),
        Builtin::Cbrt => &call(Function::Sign) * &call(Function::Abs).pow(&Form::Number(Exact::ratio(1, 3))),
        Builtin::Delta => Form::apply(Operator::Delta, vec![argument]),
        _ => argument.pow(&Form::ONE.halved()),
    }
}
