//! No `?` that a proof clears ever holds a null, and few of the others lack a witness.

use super::schemas::Schema;
use super::{SAMPLES, pairs};
use crate::calculus::operation::Ties;
use crate::calculus::syntax::Input;
use crate::calculus::{Mode, Type};
use crate::properties::translations::promises_kept;
use crate::properties::{assert_checked, for_seeds};
use crate::semantics::eval::evaluate;
use crate::semantics::nullable::tracked_type;
use crate::session::query::Parsed;
use crate::support::limits::Watch;
use crate::verify::nulls::exact;
use crate::verify::open::Open;

const QUERIES_PER_SCHEMA: usize = 40;

fn marks(ty: &Type) -> usize {
    usize::from(ty.is_option()) + ty.parts().into_iter().map(marks).sum::<usize>()
}

#[test]
fn a_cleared_mark_never_holds_null_and_the_others_have_a_witness() {
    let (mut cleared, mut confirmed, mut unsettled) = (0, 0, 0);
    for_seeds(5, |seed, rng| {
        let (schema, watch) = (Schema::new(rng), &Watch::default());
        let (scope, samples) =
            (&schema.scope, Vec::from_iter((0..SAMPLES).map(|_| schema.sample(rng))));
        for _ in 0..QUERIES_PER_SCHEMA {
            let ([_, text], _) = pairs::rewritten(rng);
            let parsed = Parsed::new(Input::new(&text), Mode::Sql, scope);
            let Ok(query) = parsed.and_then(|parsed| parsed.checked(scope)) else { continue };
            let open = Open { variables: Vec::new(), terms: vec![query.term], mode: Mode::Sql };
            let tracked = tracked_type(&open.terms[0]).unwrap();
            let (ty, doubts) = exact(&open, &tracked, scope, watch).unwrap();
            cleared += marks(&tracked) - marks(&ty);
            for sample in samples.iter().filter(|_| ty != tracked) {
                let Ok(value) = evaluate(&open.terms[0], &sample.tables, watch) else { continue };
                let script = [&schema.script[..], &sample.script].concat();
                assert!(promises_kept(&value, &ty).is_some(), "seed {seed}\n{script}{text}\n{ty}");
            }
            for doubt in doubts {
                match doubt.witness(Ties::ScanOrder, scope, watch).unwrap() {
                    Some(_) => confirmed += 1,
                    None => unsettled += 1,
                }
            }
        }
    });
    println!("{unsettled} marks were neither cleared nor confirmed");
    assert!(unsettled * 10 < confirmed, "{unsettled} marks are unsettled, beside {confirmed}");
    assert_checked("cleared marks", cleared, 22);
    assert_checked("confirmed marks", confirmed, 115);
}
