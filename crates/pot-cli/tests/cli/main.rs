//! The command end to end, as a process. One binary holds all topics, since each costs a link.

mod adapt;
mod cases;
mod color;
mod info;
mod inputs;
mod outputs;
mod plots;
mod register;
mod release;
mod sandbox;
mod usage;
