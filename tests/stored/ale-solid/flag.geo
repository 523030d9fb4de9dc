// Turek and Hron's channel, 2.5 m by 0.41 m, with a flag behind a cylinder.
Point(1) = {0, 0, 0};
Point(2) = {2.5, 0, 0};
Point(3) = {2.5, 0.41, 0};
Point(4) = {0, 0.41, 0};
For side In {1:4}
  Line(side) = {side, side % 4 + 1};
EndFor

root = 0.2 + Sqrt(0.05^2 - 0.01^2);
Point(5) = {0.2, 0.2, 0};
Point(6) = {root, 0.21, 0};
Point(7) = {0.15, 0.2, 0};
Point(8) = {root, 0.19, 0};
Point(9) = {0.6, 0.19, 0};
Point(10) = {0.6, 0.21, 0};
Circle(5) = {6, 5, 7};
Circle(6) = {7, 5, 8};
Line(7) = {8, 9};
Line(8) = {9, 10};
Line(9) = {10, 6};
Circle(10) = {8, 5, 6};

Curve Loop(1) = {1:4};
Curve Loop(2) = {5:9};
Curve Loop(3) = {7, 8, 9, -10};
Plane Surface(1) = {1, 2};
Plane Surface(2) = {3};

Physical Surface("liquid") = {1};
Physical Surface("flag") = {2};
Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("cylinder") = {5, 6};
Physical Curve("root") = {10};

// method.resolution arrives as Mesh.MeshSizeMax. The elements on the cylinder and the flag are an
// eighth of it, and less still at the flag's corners.
h = Min(Mesh.MeshSizeMax, 0.2);
Field[1] = Distance;
Field[1].CurvesList = {5:9};
Field[1].Sampling = 200;
Field[2] = Distance;
Field[2].PointsList = {6, 8, 9, 10};
Field[3] = MathEval;
Field[3].F = Sprintf("%g * min(0.125 + 3 * F1, 0.04 + 6 * F2)", h);
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
