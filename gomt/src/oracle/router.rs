use super::*;
use std::sync::Arc;
#[derive(Clone, Copy)]
pub(crate) enum Engine {
    Fastest,
    Varied(usize),
    Z3,
}
pub(crate) struct Router;
impl Router {
    pub fn boxed(_: Engine, signature: &Arc<crate::term::Signature>) -> Box<dyn Oracle> {
        Box::new(Z3::new(signature.clone()))
    }
}
