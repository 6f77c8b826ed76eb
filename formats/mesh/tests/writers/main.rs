mod glb;
mod html;
mod refusals;
mod scenes;
mod stl;
