% Tests matlab/fbpc.m. With FBPC naming the command: octave-cli tests/octave/test_fbpc.m
root = canonicalize_file_name(fullfile(fileparts(mfilename('fullpath')), '..', '..'));
addpath(fullfile(root, 'matlab'));

function expect_error(identifier, words, varargin)
  try
    fbpc(varargin{:});
  catch fault
    assert(fault.identifier, identifier);
    assert(~isempty(strfind(fault.message, words)), fault.message);
    return;
  end
  error('no error, where one should say: %s', words);
end

% What must hold under any shell. It leaves the current folder as it was.
function check_shell(layer, words)
  [values, profile] = fbpc("θ'' = λ^2*θ; θ(0) = 1; θ(∞) = 0; λ = 1", containers.Map({'λ'}, {3}), 'show', "θ'", 'at', 1);
  assert([values("θ'(0)"), profile("θ'")], [-3, -3 * exp(-3)], 1e-9);
  expect_error('fbpc:no_invariance', 'x appears on its own', "u'' + x*u' = sinh(u); u(0) = 1; u(inf) = 0");
  for word = words
    expect_error('fbpc:invalid', ["'" word{1} "'"], layer, 'method', word{1}, 'tol', 1e-8);
  end
  expect_error('fbpc:invalid', 'cannot be quoted', layer, 'method', "lie\ntouch marker");

  % Relative names start from the current folder, wherever the shell starts.
  command = getenv('FBPC');
  symlink(command, 'linked');
  setenv('FBPC', './linked');
  fbpc(layer, 'plot', 'u & v.svg');
  assert(strncmp(fileread('u & v.svg'), '<svg', 4));
  cellfun(@unlink, {'linked', 'u & v.svg'});
  setenv('FBPC', 'no such command');
  expect_error('fbpc:error', 'PATH', layer);
  setenv('FBPC', command);
end

function use_script(name, text)
  file = fopen(name, 'w');
  fprintf(file, '#!/bin/sh\n%s\n', text);
  fclose(file);
  assert(system(['chmod +x ' name]), 0);
  setenv('FBPC', ['./' name]);
end

command = make_absolute_filename(getenv('FBPC'));
setenv('FBPC', command);
mocks = fullfile(root, 'tests', 'octave');
warning('off', 'Octave:shadowed-function');

% The shells get a home with no startup files, and may write there.
home = tempname();
setenv('HOME', home);
cellfun(@unsetenv, {'XDG_CONFIG_HOME', 'XDG_DATA_HOME', 'ZDOTDIR'});

% A shell would expand the name of this folder, in which all temporary files go.
scratch = fullfile(home, 'it''s a $(touch marker) `folder` [1] \\ !x');
mkdir(scratch);
setenv('TMPDIR', scratch);
cd(scratch);

% u = tanh(P*x)
layer = "u'' + 2*P*u*u' = 0; u(0) = 0; u(inf) = 1; P = 1";
[values, profile, report] = fbpc(layer, struct('P', 2));
assert(values("u'(0)"), 2, 1e-9);
assert(size(profile('x')), [201, 1]);
assert(profile('u'), tanh(2 * profile('x')), 1e-9);
assert(profile("u'"), 2 * sech(2 * profile('x')) .^ 2, 1e-9);
assert(report.status, 'solved');
assert(~report.iterative && report.error_estimate < 1e-9);

[values, profile] = fbpc(layer, containers.Map({'P'}, {'pi/4'}), 'at', [0.1, 1, 50], 'tol', 1e-12);
assert(values("u'(0)"), pi / 4, 1e-11);
assert(profile('x'), [0.1; 1; 50]);
assert(profile('u'), tanh(pi / 4 * [0.1; 1; 50]), 1e-11);

% u = erfc(x/(2*sqrt(t)))
heat = 'var x, t; u_t = u_xx; u(0, t) = 1; u(inf, t) = 0; report q = u(1, 1)';
[values, profile, report] = fbpc(heat, 'at', struct('t', [1, 4], 'x', [1, 2]));
assert(values('q'), erfc(0.5), 1e-9);
assert([profile('t'), profile('x')], [1, 1; 1, 2; 4, 1; 4, 2]);
assert(profile('u'), erfc(profile('x') ./ (2 * sqrt(profile('t')))), 1e-9);
assert(report.similarity.group, 'scaling');

% A number arrives as it was typed, so that this term vanishes.
values = fbpc("u'' + u' + (a - 1/10)*x*sin(u) = 0; u(0) = 0; u(inf) = 1; a = 1", struct('a', 0.1));
assert(values("u'(0)"), 1, 1e-9);

values = fbpc(fullfile(root, 'problems', 'blasius.fbp'));
assert(values("f''(0)"), 0.332057336215196, 1e-10);

lines = {"θ'' = λ^2*θ  # $(touch marker) `touch marker` ' \"", 'θ(0) = 1; θ(∞) = 0', 'λ = 1'};
[values, profile] = fbpc(lines, containers.Map({'λ'}, {3}), 'points', 5);
assert(values("θ'(0)"), -3, 1e-9);
assert(profile('θ'), exp(-3 * profile('x')), 1e-9);

values = fbpc('\frac{d^2 u}{dx^2} &= 4 u \\ u(0) &= 1, \quad u(\infty) = 0');
assert(values("u'(0)"), -2, 1e-9);

[values, profile, report] = fbpc("unknown E; u'' + E*u = 0; u(0) = u(pi) = 0", 'modes', 0:2);
assert([values('E'), cellfun(@(own) own('E'), report.others)], [1, 4, 9], 1e-8);
assert(unique(profile('mode'))', 0:2);

values = fbpc("unknown E; u'' + E*u = 0; u(0) = u(pi) = 0", 'modes', 2:2);
assert(values('E'), 9, 1e-8);

slab = "u'' + exp(u) = 0; u(0) = u(1) = 0";
[~, upper] = fbpc(slab, 'start', struct('x', [0 0.5 1], 'u', [0 4 0]));
values = fbpc(slab, 'start', upper);
assert(values("u'(0)"), 10.8468990193895, 1e-8);
values = fbpc("unknown w; u' = w^2; u(0) = 0; u(1) = 4", 'start', struct('x', [0 1], 'u', [0 4], 'w', -3));
assert(values('w'), -2, 1e-9);
expect_error('fbpc:invalid', 'another problem', slab, 'start', struct('x', [0 1], 'v', [0 1]));
expect_error('fbpc:invalid', 'vector of numbers', slab, 'start', struct('x', 'text'));

drift = "u'' + x*u' + 0*u = sinh(u); u(0) = 1; u(inf) = 0";
expect_error('fbpc:no_invariance', 'x appears on its own', drift, 'iterate', false);
[~, ~, report] = fbpc(drift, [], 'iterate', true);
assert(report.method, 'collocation');
assert(~isempty(strfind(report.notes{1}, 'no invariance fits')));

[values, profile] = fbpc("k = 1; u'' = k*u; u(0) = 1; u(inf) = 0", struct('k', 3 + 4i), 'at', [0.5, 1]);
assert(values("u'(0)"), -2 - 1i, 1e-9);
assert(profile('u'), exp(-(2 + 1i) * [0.5; 1]), 1e-9);
expect_error('fbpc:invalid', 'not a number', "i = 2; k = 1; u'' = i*k*u; u(0) = 1; u(inf) = 0", struct('k', 3 + 4i));

expect_error('fbpc:invalid', 'misspelt_name.fbp:', fullfile(root, 'tests', 'bad', 'misspelt_name.fbp'));
expect_error('fbpc:no_solution', 'error', "u'' + 9*exp(u) = 0; u(0) = u(1) = 0", 'iterate', true);
expect_error('fbpc:error', 'cannot read', 'absent.fbp');
expect_error('fbpc:invalid', 'real number', layer, 'tol', 1i);
expect_error('fbpc:invalid', 'several values', layer, struct('P', [1, 2]));
expect_error('fbpc:invalid', 'needs a value', layer, 'iterate');
expect_error('fbpc:invalid', 'struct(', layer, 'P', 2);
expect_error('fbpc:invalid', 'no option', layer, 'format', 'latex');
expect_error('fbpc:invalid', 'one struct', layer, struct('P', {1, 2}));
expect_error('fbpc:invalid', 'too long', layer, 'at', linspace(0, 5, 8000));
expect_error('fbpc:invalid', 'a parameter too', [layer '; eps = 1'], 'eps', 0.1);

% Names and values reach the command whole, and no shell reads them.
for word = {"'; touch marker; '", '$(touch marker)', '`touch marker`', '"; touch marker; "'}
  expect_error('fbpc:invalid', 'has no parameter', layer, containers.Map(word, {1}));
  expect_error('fbpc:invalid', 'error', layer, struct('P', word{1}));
  expect_error('fbpc:invalid', 'touch marker', layer, 'method', word{1});
end
named = fullfile(scratch, "a'; touch marker; '.fbp");
file = fopen(named, 'w');
fputs(file, layer);
fclose(file);
values = fbpc(named);
assert(values("u'(0)"), 1, 1e-9);
unlink(named);

[~, ~, report] = fbpc(layer, 'explain', true);
assert(report.attempts(end).outcome, 'verified');

% The example of the manual, whose second problem is Hiemenz's flow.
cd(root);
example = regexp(fileread(fullfile('docs', 'matlab.md')), '```matlab(.*?)```', 'tokens', 'once');
evalc(example{1});
assert([slope, middle], [2, tanh(1)], [1e-9, 1e-2]);
assert(values("f''(0)"), 1.2325876568, 1e-9);
example = regexp(fileread(fullfile('docs', 'studies.md')), '```matlab(.*?)```', 'tokens', 'once');
evalc(example{1});
assert(critical, [1; 4] * pi^2, 1e-8);
assert(abs(m(1) - 1.5) < 3 * m(2) && m(2) < 0.1);
assert(residuals('name of value'), {'T'; 'T'; 'T'; 'T'});
assert(residuals('measured value'), measured.T');
fbpc('problems/fin.fbp', 'data', 'problems/fin.csv', 'vary', 'm');
cd(scratch);

% A straight line u = a + b*x through three points has a closed form. NaN was not measured.
line = "a = 0; b = 0; u'' = 0; u(0) = a; u(1) = a + b";
[values, ~, report] = fbpc(line, 'data', struct('x', [0 0.5 1], 'u', [1 2 2]), 'vary', {'a', 'b'});
assert([values('a'), values('b'), report.standard_errors('b')], [7 / 6, 1, sqrt(1 / 3)], 1e-9);
values = fbpc(line, 'data', containers.Map({'x', 'u', "u'(0)"}, {[0 0], [1 NaN], [NaN 3]}), 'vary', 'a,b');
assert([values('a'), values('b')], [1, 3], 1e-9);
expect_error('fbpc:invalid', 'one length', line, 'data', struct('x', [0 1], 'u', 1), 'vary', 'a');
expect_error('fbpc:invalid', 'line 3', line, 'data', struct('x', [0 NaN], 'u', [1 2]), 'vary', 'a');
values = fbpc("lam = 0.5; u'' + lam*exp(u) = 0; u'(0) = u(1) = 0; fold lam");
assert(values('lam'), 0.8784576797813, 1e-10);

% The whole line has no finite end, and so no values.
[values, profile] = fbpc("u'' = 2*u^3 - 2*u; u(-inf) = -1; u(inf) = 1; u(0) = 0", 'at', 1, 'iterate', true);
assert(profile('u'), tanh(1), 1e-8);
assert(double(values.Count), 0);

[~, ~, report] = fbpc(drift, 'iterate', 'on', 'without', {'first-root', 'fitted'});
assert(report.status, 'solved');
assert(~any(strcmp({report.attempts.name}, 'fitted')));
expect_error('fbpc:no_invariance', 'x appears on its own', drift, 'iterate', 'false');
expect_error('fbpc:invalid', 'true or false', drift, 'iterate', 'never');
expect_error('fbpc:invalid', 'must be text', {layer, 1});
expect_error('fbpc:invalid', 'must be text', @sin);
expect_error('fbpc:invalid', 'this struct', layer, 'tol', 1e-8, struct('P', 2), []);

fbpc(layer, 'plot', '~/u.svg');
assert(unlink(fullfile(home, 'u.svg')), 0);

% What MATLAB makes of double quotes.
addpath(fullfile(mocks, 'strings'));
lines = strsplit(layer, ';');
for problem = {string(layer), string(lines'), cellfun(@string, lines, 'UniformOutput', false)}
  [values, profile] = fbpc(problem{1}, struct('P', string('4/2')), string('show'), {string('u'), string("u'")});
  assert(values("u'(0)"), 2, 1e-9);
  assert(keys(profile), {'u', "u'", 'x'});
end
[~, profile] = fbpc(layer, string('show'), string({'u'}), string('at'), string({'0', 'pi'}));
assert(profile('u'), tanh([0; pi]), 1e-9);
expect_error('fbpc:no_invariance', 'x appears on its own', drift, string('iterate'), string('false'));
rmpath(fullfile(mocks, 'strings'));

% The command runs without MATLAB's libraries, and with the user's.
libraries = getenv('LD_LIBRARY_PATH');
use_script('printing', 'echo "<$LD_LIBRARY_PATH>" >&2; exit 1');
setenv('LD_LIBRARY_PATH', '/R2024a/sys/os/glnxa64:/my libs/*:/R2024a/sys/java/jre/glnxa64/jre/lib:/python/lib');
expect_error('fbpc:error', '</my libs/*:/python/lib>', layer);
setenv('LD_LIBRARY_PATH', libraries);
% Another program's exit code is no verdict on the problem.
use_script('printing', 'echo "error: no such module" >&2; exit 2');
expect_error('fbpc:error', 'no such module', layer);
unlink('printing');
setenv('FBPC', command);

addpath(fullfile(mocks, 'unix'));
for shell = {'sh', 'bash', 'tcsh', 'fish', 'zsh'}
  setenv('MATLAB_SHELL', shell{1});
  check_shell(layer, {"'; touch marker; '", '$(touch marker) `touch marker`', '!! !x \! "', ...
                      'a\', "\\\\''", '~ * {a,b} &'});
end
setenv('MATLAB_SHELL', 'absent-shell');
expect_error('fbpc:error', 'absent-shell', layer);
rmpath(fullfile(mocks, 'unix'));
assert(readdir(scratch), {'.'; '..'});

scratch = fullfile(home, 'R&D (it''s ^mine)');
mkdir(scratch);
setenv('TMPDIR', scratch);
cd(scratch);
addpath(fullfile(mocks, 'windows'));
check_shell(layer, {'a & b | c > d ^', 'a\', 'a\\b\\'});
for word = {'"', '%PATH%', '!PATH!'}
  expect_error('fbpc:invalid', 'cannot be quoted', layer, 'method', word{1});
end
expect_error('fbpc:invalid', 'too long', layer, 'at', linspace(0, 5, 800));
rmpath(fullfile(mocks, 'windows'));
assert(readdir(scratch), {'.'; '..'});

assert(~isfile(fullfile(home, 'marker')));
cd(root);
confirm_recursive_rmdir(false);
rmdir(home, 's');
disp('fbpc.m: ok');
