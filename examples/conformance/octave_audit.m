% Audit pwdg_assemble.m on a sound-soft polygon inside a DtN circle:
%
%   octave-cli --no-history --path examples/conformance --eval octave_audit
%   trefftz-verified audit mine.mat

% The code's own mesh and solve.
z = exp(2i * pi * (1:12)' / 12) * [0.5, 1]; in = (1:12)'; next = [2:12, 1]';
P = [real(z(:)), imag(z(:))]; T = [in, in + 12, next + 12; in, next + 12, next];
bc = struct('dirichlet', [in, next], 'neumann', [0 0], 'impedance', [0 0], 'dtn', [in, next] + 12, 'N', 15);
theta = 2 * pi * (1:9) / 9;
[A, F] = pwdg_assemble(P, T, 5 * ones(24, 1), theta, bc, [0.5, 0.5, 0.5], 0.3);

% The glue.
s.points = P; s.cells = T; s.k = 5; s.angles = theta;
s.dirichlet = bc.dirichlet; s.dtn = bc.dtn; s.dtn_modes = bc.N;
s.incident_angles = 0.3; s.data_on = 'dirichlet';
s.matrix = A; s.load = F; s.coefficients = A \ F;
save('mine.mat', '-struct', 's', '-v7');
