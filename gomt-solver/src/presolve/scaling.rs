//! Reals that occur only in bounds and differences become integers. It drops solutions.
//!
//! Such a system has its vertices at multiples of the step that its constants share. A strict
//! inequality gives up one grain of a step. With more grains to a step than there are reals, no
//! simple cycle has enough strict edges to use up a whole one.

use super::Rewrite;
use crate::Rational;
use crate::model::{Constraint, Form, Inequality, LIMIT, Role, Unknown};

/// The weight of a form that is a multiple of a real, or of the difference of two.
fn weight_of_difference(form: &Form) -> Option<Rational> {
    match form.terms.as_slice() {
        [(Unknown::Real(_), weight)] => Some(weight.abs()),
        [(Unknown::Real(_), a), (Unknown::Real(_), b)] if *a == -b => Some(a.abs()),
        _ => None,
    }
}

/// The size of a grain, and that of a step if it has more than one.
fn grain(rewrite: &Rewrite<'_>) -> Option<(Rational, Option<Rational>)> {
    let (mut step, mut greatest, mut has_strict) = (Rational::ZERO, Rational::ZERO, false);
    for inequality in rewrite.model.inequalities().filter(|own| !own.form.is_over_integers()) {
        let constant = (&inequality.form.constant / weight_of_difference(&inequality.form)?).abs();
        step = step.gcd(&constant);
        step.as_small()?;
        greatest = greatest.max(constant);
        has_strict |= inequality.is_strict;
    }
    let step = if step.is_zero() { Rational::ONE } else { step };
    let count = rewrite.model.real_count() as i64 + 2;
    let grain = if has_strict { &step / Rational::from(count) } else { step.clone() };
    // No path of constants may come near the limit.
    (greatest / &grain < (LIMIT / 16 / count).into()).then_some((grain, has_strict.then_some(step)))
}

pub(super) fn scale_reals(rewrite: &mut Rewrite<'_>) {
    let Some((grain, step)) = grain(rewrite).filter(|_| rewrite.model.real_count() > 0) else { return };
    if let Some(step) = step.filter(|_| !rewrite.objective.is_over_integers()) {
        // Only a bound on such an objective is a difference too.
        let Some(weight) = weight_of_difference(rewrite.objective) else { return };
        rewrite.postsolve.lattice = Some((rewrite.objective.constant.clone(), step * weight));
    }
    let images: Vec<Form> = (0..rewrite.model.real_count())
        .map(|_| {
            let var = rewrite.model.add_integer(None, None);
            rewrite.model.mark_input(var);
            Form::from(var).scaled(&grain)
        })
        .collect();
    for place in 0..rewrite.model.constraints().len() {
        let Constraint::Inequality(own) = &rewrite.model.constraints()[place] else { continue };
        if !own.form.is_over_integers() {
            let form = own.form.mapped(&mut Into::into, &mut |var| images[var.index()].clone());
            let scaled = Inequality { form, role: Role::Plain, ..*own };
            // The converse is strict, and so would need a grain. Its closure prunes nearly as well.
            if own.role == Role::Reified {
                rewrite.model.add_inequality(Inequality {
                    is_strict: false,
                    role: Role::Redundant,
                    ..scaled.converse()
                });
            }
            rewrite.model.add_inequality(scaled);
            rewrite.drop_constraint(place);
        }
    }
    rewrite.real_images = Some(images);
    // The model must be made anew, even if no constraint had a real.
    rewrite.drop_constraint(rewrite.model.constraints().len());
}
