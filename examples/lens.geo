// A glass disk of radius 0.5 in a disk of air of radius 1.   gmsh -2 lens.geo
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 0.5};
Circle(2) = {0, 0, 0, 1};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Plane Surface(1) = {1};
Plane Surface(2) = {2, 1};
Physical Curve("surface") = {1};
Physical Curve("outer") = {2};
Physical Surface("glass") = {1};
Physical Surface("air") = {2};
MeshSize{:} = 0.3;
