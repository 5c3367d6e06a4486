//! Strategies. Each only chooses which rule of the [`calculus`](crate::calculus) to apply next.

mod alternate;
mod auto;
mod binary;
mod branch_and_bound;
mod core_guided;
mod cutting_plane;
mod descent;
mod hybrid;
mod linear;
mod lookout;
mod multi_directional;
mod parallel;
mod pivot;
mod portfolio;
mod turns;

pub use alternate::Alternate;
pub use auto::Auto;
pub use binary::Binary;
pub use core_guided::CoreGuided;
pub use cutting_plane::CuttingPlane;
pub use hybrid::Hybrid;
pub use linear::Linear;
pub use multi_directional::MultiDirectional;
pub use parallel::Parallel;
pub use portfolio::Portfolio;
