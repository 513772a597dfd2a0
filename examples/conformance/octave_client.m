function octave_client(cases_file, answers_file, attempt_hard)
% A textbook PWDG code that answers the conformance cases:
%
%   trefftz-verified cases kit
%   octave-cli --no-history --path examples/conformance --eval "octave_client('kit/cases.json', 'answers.mat')"
%   trefftz-verified check answers.mat
%
% With a third argument, true, it also attempts the hard cases, where its plain formulas fail.
  kit = jsondecode(fileread(cases_file));
  answers = struct();
  for c = kit.cases'
    if ~c.hard || (nargin > 2 && attempt_hard)
      answers.(c.id) = answer(c.kind, c.input);
    end
  end
  implementation = ['GNU Octave ' version()];
  case_set = kit.case_set;
  save(answers_file, 'answers', 'implementation', 'case_set', '-v7');
end

function out = answer(kind, in)
  switch kind
    case 'bessel_j',        out = besselj(in.modes, in.x);
    case 'bessel_j_prime',  out = slope(@besselj, in.modes, in.x);
    case 'hankel',          out = besselh(in.modes, in.x);
    case 'dtn_multipliers', out = multipliers(in.k, in.radius, in.modes);
    case {'basis_values', 'basis_span'}, out = traces(in, in.points * [1; 1i], 1);
    case 'basis_gradients'
      [~, dx] = traces(in, in.points * [1; 1i], 1);
      [~, dy] = traces(in, in.points * [1; 1i], 1i);
      out = [dx; dy];
    case 'trace_weights'
      x = in.k * in.h;
      out = sqrt(2 * pi * x * (besselj(in.modes, x).^2 + slope(@besselj, in.modes, x).^2));
    case 'trace_gram',      out = gram(in);
    case 'gram_spectrum'
      in.angles = struct('re', 2 * pi * (1:in.count)' / in.count, 'im', 0);
      in.centre = [0; 0];
      in.modes = [];
      G = gram(in);
      out = eig((G + G') / 2);
    case 'edge_integral'
      [z, n, w] = rule([1 1i] * in.a, [1 1i] * in.b, in.curved, in.trial.k + in.test.k);
      [u{1:2}] = traces(in.trial, z, n);
      [v{1:2}] = traces(in.test, z, n);
      out = v{1 + in.test_dn}' * (w .* u{1 + in.trial_dn});
    case 'matrix',          out = assemble(in);
    case 'load',            [~, out] = assemble(in);
    case 'esprit'
      g = in.samples.re + 1i * in.samples.im;
      rows = floor(numel(g) / 2) + 1;
      [U, ~, ~] = svd(hankel(g(1:rows), g(rows:end)));
      out = 1i * log(eig(U(1:end-1, 1:in.rank) \ U(2:end, 1:in.rank)));
    case 'solve'
      [K, F] = assemble(in);
      c = K \ F;
      out = arrayfun(@(j) spread(in, in.point_cells(j), in.points(j, :) * [1; 1i], 1) * c, 1:size(in.points, 1));
  end
end

function d = slope(f, m, x)
  d = (f(m - 1, x) - f(m + 1, x)) / 2;
end

function lambda = multipliers(k, radius, m)
  lambda = k * slope(@besselh, m, k * radius) ./ besselh(m, k * radius);
end

function [u, dn] = traces(f, z, n)
% Values and normal derivatives of a family. Points z and normals n are columns of x + iy.
  x = z - [1 1i] * f.centre;
  t = reshape(f.angles.re + 1i * f.angles.im, 1, []);
  u = exp(1i * f.k * (real(x) * cos(t) + imag(x) * sin(t)));
  dn = 1i * f.k * (real(n) * cos(t) + imag(n) * sin(t)) .* u;
  phi = @(m) besselj(m, f.k * abs(x)) .* exp(1i * m * angle(x));
  for m = f.modes'
    u = [u, phi(m)];
    dn = [dn, f.k / 2 * (n .* phi(m - 1) - conj(n) .* phi(m + 1))];
  end
end

function G = gram(f)
  count = ceil(3 * f.k * f.h) + 40;
  n = exp(2i * pi * (1:count)' / count);
  [u, dn] = traces(f, [1 1i] * f.centre + f.h * n, n);
  G = 2 * pi * f.h / count * (f.k * (u' * u) + dn' * dn / f.k);
end

function [z, n, w] = rule(a, b, curved, rate)
% Gauss points, normals and weights on an edge, for an integrand that turns at about this rate.
  j = 1:ceil(rate * abs(b - a) / 2) + 20;
  [V, D] = eig(diag(j ./ sqrt(4 * j.^2 - 1), 1) + diag(j ./ sqrt(4 * j.^2 - 1), -1));
  t = (diag(D) + 1) / 2;
  if curved
    z = a * exp(1i * angle(b / a) * t);
    velocity = 1i * angle(b / a) * z;
  else
    z = a + t * (b - a);
    velocity = (b - a) * ones(size(t));
  end
  n = -1i * velocity ./ abs(velocity);
  w = V(1, :)'.^2 .* abs(velocity);
end

function [u, dn] = spread(in, index, z, n)
% The traces of the cell with this zero-based index, in their columns of the whole system.
  last = cumsum([0; arrayfun(@(c) numel(c.angles.re) + numel(c.modes), in.cells)]);
  own = last(index + 1) + 1:last(index + 2);
  [u, dn] = deal(zeros(numel(z), last(end)));
  [u(:, own), dn(:, own)] = traces(in.cells(index + 1), z, n);
end

function [g, gn] = field(f, z, n)
  f.centre = [0; 0];
  f.modes = [];
  [g, gn] = traces(f, z, n);
  c = reshape(f.amplitudes.re + 1i * f.amplitudes.im, [], 1);
  [g, gn] = deal(g * c, gn * c);
  for s = f.sources'
    x = z - [1 1i] * s;
    g = g + besselh(0, f.k * abs(x));
    gn = gn - f.k * besselh(1, f.k * abs(x)) .* real(x .* conj(n)) ./ abs(x);
  end
end

function [K, F] = assemble(in)
  [K, F, circle] = deal(0, 0, cell(0, 6));
  [a, b, d] = deal(in.alpha, in.beta, in.delta);
  vertices = in.vertices * [1; 1i];
  for e = in.edges'
    k = mean([in.cells(setdiff([e.left, e.right], -1) + 1).k]);
    [z, n, w] = rule(vertices(e.a + 1), vertices(e.b + 1), e.curved, 2 * k + 2 * in.dtn_modes);
    [u, un] = spread(in, e.left, z, n);
    [g, gn] = deal(zeros(size(z)));
    if e.data, [g, gn] = field(in.field, z, n); end
    I = @(trial, test) test' * (w .* trial);
    ik = 1i * k;
    switch e.condition
      case 'interior'
        [r, rn] = spread(in, e.right, z, n);
        K = K + I((u + r) / 2 + b / ik * (un - rn), un - rn) - I((un + rn) / 2 + a * ik * (u - r), u - r);
      case 'dirichlet'
        K = K - I(un + a * ik * u, u);
        F = F - I(g, un) - a * ik * I(g, u);
      case 'neumann'
        K = K + I(u + b / ik * un, un);
        F = F + I(gn, u) + b / ik * I(gn, un);
      case 'impedance'
        K = K + (1 - d) * (I(u, un) - ik * I(u, u)) - d * I(un, u) + d / ik * I(un, un);
        F = F + (1 - d) * I(gn - ik * g, u) + d / ik * I(gn - ik * g, un);
      case 'dtn'
        circle(end + 1, :) = {z, w, u, un, g, gn};
    end
  end
  if ~isempty(circle)
    parts = arrayfun(@(j) vertcat(circle{:, j}), 1:6, 'UniformOutput', false);
    [z, w, u, un, g, gn] = parts{:};
    [k, R, m] = deal(in.cells(1).k, abs(z(1)), (-in.dtn_modes:in.dtn_modes)');
    E = exp(1i * angle(z) * m');
    L = E * (multipliers(k, R, m) .* E') .* w' / (2 * pi * R);
    I = @(trial, test) test' * (w .* trial);
    K = K + I(u, un) - I(L * u, u) + d / (1i * k) * I(un - L * u, un - L * u);
    F = F + I(gn - L * g, u) + d / (1i * k) * I(gn - L * g, un - L * u);
  end
end
