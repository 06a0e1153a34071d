//! The command end to end, as a process. One binary holds all topics, since each costs a link.

mod adapt;
mod cases;
mod color;
mod extremes;
mod grids;
mod gromov;
mod info;
mod inputs;
mod names;
mod outputs;
mod pairs;
mod penalties;
mod plots;
mod register;
mod release;
mod sandbox;
mod usage;
