function [A, F] = pwdg_assemble(P, T, kT, theta, bc, flux, incident)
% A PWDG code as MATLAB users write it: triangles, plane waves, and closed forms on straight edges.
% P holds the points and T the anticlockwise triangles, kT their wavenumbers. bc.dirichlet, bc.neumann,
% bc.impedance and bc.dtn list pairs of points, and bc.N is the DtN order. The boundary data are those of a
% plane wave at the angle `incident`. A comment names the term that each line adds.
  p = numel(theta); nT = size(T, 1);
  alpha = flux(1); beta = flux(2); delta = flux(3);
  D = [cos(theta(:)), sin(theta(:))]; dw = [cos(incident), sin(incident)];
  centre = (P(T(:, 1), :) + P(T(:, 2), :) + P(T(:, 3), :)) / 3;
  sides = [T(:, [1 2]); T(:, [2 3]); T(:, [3 1])]; owner = repmat((1:nT)', 3, 1);
  [~, twin] = ismember(sides, fliplr(sides), 'rows');
  on = @(list, e) ismember(sort(sides(e, :)), sort(list, 2), 'rows');
  dofs = @(K) (K - 1) * p + (1:p);
  A = zeros(nT * p); F = zeros(nT * p, 1); arcs = [];

  for e = 1:3 * nT
    K = owner(e); I = dofs(K); k = kT(K);
    x0 = P(sides(e, 1), :); x1 = P(sides(e, 2), :);
    n = [x1(2) - x0(2); x0(1) - x1(1)] / norm(x1 - x0);
    % A wave's normal derivative is a multiple of it: a for trial waves, b for test waves, c for the data.
    a = 1i * k * (D * n).'; b = 1i * k * (D * n); c = 1i * k * (dw * n);
    M = edge_mass(k * D, centre(K, :), k * D, centre(K, :), x0, x1);
    m = edge_mass(k * dw, [0 0], k * D, centre(K, :), x0, x1);
    if twin(e) % interior
      L = owner(twin(e)); J = dofs(L);
      kL = kT(L);
      xi = (k + kL) / 2;
      aL = 1i * kL * (D * n).';
      ML = edge_mass(kL * D, centre(L, :), k * D, centre(K, :), x0, x1);
      A(I, I) = A(I, I) + 0.5 * conj(b) .* M; % mean of u
      A(I, I) = A(I, I) - 0.5 * a .* M; % mean of dn u
      A(I, I) = A(I, I) - alpha * 1i * xi * M; % alpha
      A(I, I) = A(I, I) - beta * 1i / xi * a .* conj(b) .* M; % beta
      A(I, J) = A(I, J) + 0.5 * conj(b) .* ML; % mean of u
      A(I, J) = A(I, J) - 0.5 * aL .* ML; % mean of dn u
      A(I, J) = A(I, J) + alpha * 1i * xi * ML; % alpha
      A(I, J) = A(I, J) + beta * 1i / xi * aL .* conj(b) .* ML; % beta
    elseif on(bc.dirichlet, e) % dirichlet
      A(I, I) = A(I, I) - a .* M; % dn u v
      A(I, I) = A(I, I) - alpha * 1i * k * M; % alpha
      F(I) = F(I) - conj(b) .* m; % u dn v
      F(I) = F(I) - alpha * 1i * k * m; % alpha
    elseif on(bc.neumann, e) % neumann
      A(I, I) = A(I, I) + conj(b) .* M; % u dn v
      A(I, I) = A(I, I) - beta * 1i / k * a .* conj(b) .* M; % beta
      F(I) = F(I) + c * m; % dn u v
      F(I) = F(I) - beta * 1i / k * c * conj(b) .* m; % beta
    elseif on(bc.impedance, e) % impedance
      g = c - 1i * k;
      A(I, I) = A(I, I) + (1 - delta) * conj(b) .* M; % u dn v
      A(I, I) = A(I, I) - (1 - delta) * 1i * k * M; % u v
      A(I, I) = A(I, I) - delta * a .* M; % dn u v
      A(I, I) = A(I, I) - delta * 1i / k * a .* conj(b) .* M; % dn u dn v
      F(I) = F(I) + (1 - delta) * g * m; % u v, dn u v
      F(I) = F(I) - delta * 1i / k * g * conj(b) .* m; % u dn v, dn u dn v
    else % any
      arcs(end + 1) = e;
    end
  end

  if ~isempty(arcs)
    % The traces of all waves at Gauss points round the circle, which carries no data.
    jacobi = diag((1:29) ./ sqrt(4 * (1:29).^2 - 1), 1); [V, nodes] = eig(jacobi + jacobi');
    U = []; Un = []; t = []; w = []; N = bc.N;
    for e = arcs
      K = owner(e); k = kT(K); ends = P(sides(e, :), :) * [1; 1i];
      R = abs(ends(1)); sweep = angle(ends(2) / ends(1));
      s = angle(ends(1)) + sweep * (diag(nodes) + 1) / 2; radial = [cos(s), sin(s)];
      rows = numel(t) + (1:30); t = [t; s]; w = [w; R * sweep * V(1, :)'.^2];
      U(rows, nT * p) = 0; Un(rows, nT * p) = 0;
      U(rows, dofs(K)) = exp(1i * k * (R * radial - centre(K, :)) * D');
      Un(rows, dofs(K)) = 1i * k * (radial * D') .* U(rows, dofs(K));
    end
    W = diag(w); % dtn
    orders = (-N:N).';
    H = besselh(orders, 1, k * R);
    dH = 0.5 * (besselh(orders - 1, 1, k * R) - besselh(orders + 1, 1, k * R));
    lambda = k * dH ./ H;
    E = exp(1i * t * orders.');
    C = E' * W * U / (2 * pi * R);
    LU = E * (lambda .* C);
    LV = E * (lambda .* C);
    A = A + Un' * W * U; % u dn v
    A = A - U' * W * LU; % map
    A = A - delta * 1i / k * (Un - LV)' * W * (Un - LU); % delta
  end % any
  A = sparse(A);
end

function M = edge_mass(ku, cu, kv, cv, x0, x1)
% M(i, j) is the integral from x0 to x1 of exp(i ku_j.(x - cu)) conj(exp(i kv_i.(x - cv))).
  middle = (x0 + x1) / 2; half = (x1 - x0)' / 2;
  turn = (ku * half).' - kv * half + realmin;
  M = 2 * norm(half) * exp(1i * ((ku * (middle - cu)').' - kv * (middle - cv)')) .* sin(turn) ./ turn;
end
