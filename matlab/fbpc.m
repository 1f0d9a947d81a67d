function [values, profile, report] = fbpc(problem, varargin)
%FBPC Solves a boundary value problem with the fbpc command.
%   VALUES = FBPC(PROBLEM) takes the problem's text, a cell array of its lines, or the name of its file.
%   VALUES is a containers.Map with the names of the command's JSON: values('f''''(0)') is f''(0).
%   A complex result or function c is there as re(c) and im(c), and as the complex c.
%
%   FBPC(PROBLEM, PARAMS) overrides parameters. PARAMS is a struct or a containers.Map of numbers or expressions.
%   FBPC(..., 'tol', 1e-8, 'iterate', true) passes options of `fbpc solve`.
%   FBPC(..., 'start', PROFILE) starts from an earlier PROFILE, a struct of vectors, or a JSON or CSV file.
%   FBPC(..., 'at', struct('t', [1 2 4])) gives the profiles of a partial differential equation at these stations.
%
%   [VALUES, PROFILE, REPORT] = FBPC(...) also gives a map of column vectors, at the option 'points' or 'at', and a
%   struct with the method, error_estimate, notes, attempts and others. 'explain', true prints the attempts.
%
%   FBPC(..., 'data', DATA, 'vary', {'m', 'Bi'}) fits these parameters to a CSV file, a struct or map of vectors, or a table.
%   PROFILE then has the measurements beside the model, and REPORT.standard_errors is a map like VALUES.
%   FBPC(..., 'trace', struct('P', [5 50]), 'branches', true) follows a curve. VALUES then has its columns.
%
%   A failure is an error fbpc:invalid, fbpc:no_invariance, fbpc:no_solution or fbpc:error, with the command's message.
%   The command is fbpc on the PATH, or the one that the environment variable FBPC names.
%
%   Example:
%     [values, profile] = fbpc('u'''' + 2*P*u*u'' = 0; u(0) = 0; u(inf) = 1; P = 1', struct('P', 2));
%     plot(profile('x'), profile('u'))

  [source, name] = source_of(problem);
  [words, inputs] = options_of(varargin, source);
  is_fit = isfield(inputs, 'data') || any(strncmp(words, '--data=', 7) | strncmp(words, '--vary=', 7));
  is_curve = any(strncmp(words, '--over=', 7) | strcmp(words, '--branches'));
  commands = {'solve', 'trace', 'fit', 'fit'};
  words = [{program(), commands{1 + is_curve + 2 * is_fit}, '-', '--json'}, words];

  folder = absolute(tempname());
  [~, fault] = mkdir(folder);
  if ~isempty(fault), error('fbpc:error', 'cannot make the temporary folder %s: %s', folder, fault); end
  cleanup = onCleanup(@() remove_folder(folder));
  for option = fieldnames(inputs)'
    write_bytes(fullfile(folder, option{1}), unicode2native(inputs.(option{1}), 'UTF-8'));
    words{end + 1} = ['--' option{1} '=' fullfile(folder, option{1})]; %#ok<AGROW>
  end
  if nargout > 1 || is_curve, words{end + 1} = ['--csv=' fullfile(folder, 'profile')]; end
  [json, messages] = run_command(words, source, name, folder);

  if any(strcmp(words, '--explain')), fprintf(2, '%s', messages); end
  if nargout > 1 || is_curve, profile = columns_in(read_text(fullfile(folder, 'profile'))); end
  if is_curve
    solutions = {profile};
    profile = containers.Map();
  else
    solutions = maps_in(json, 'values');
  end
  values = solutions{1};
  if nargout > 2
    report = jsondecode(json);
    report.values = values;
    report.others = solutions(2:end);
    for errors = maps_in(json, 'standard_errors'), report.standard_errors = errors{1}; end
    if ~isfield(report, 'notes'), report.notes = {}; end
  end
end

function [source, name] = source_of(problem)
  [lines, is_text] = texts_in(problem);
  if ~is_text, error('fbpc:invalid', 'the problem must be text, or the name of a file'); end
  name = strjoin(lines, newline);
  is_one_line = ~any(name == newline);
  if is_one_line && (isfile(name) || ~isempty(regexpi(name, '^[^=]*\.fbp$', 'once')))
    source = read_bytes(name);
  else
    source = unicode2native([name newline], 'UTF-8');
    name = '<problem>';
  end
end

function name = program()
  name = getenv('FBPC');
  if isempty(name)
    name = 'fbpc';
  elseif any(name == '/' | name == filesep)
    name = absolute(name);
  end
end

% `inputs` has the text of each file that an option needs.
function [words, inputs] = options_of(given, source)
  words = {};
  inputs = struct();
  if ~isempty(given) && ~ischar(given{1}) && ~isstring(given{1})
    params = given{1};
    given(1) = [];
    if isstruct(params) && isscalar(params)
      words = cellfun(@(name) ['--set=' name '=' constant_of(params.(name))], fieldnames(params)', 'UniformOutput', false);
    elseif isa(params, 'containers.Map')
      words = cellfun(@(name) ['--set=' text_of(name, ',') '=' constant_of(params(name))], keys(params), ...
                      'UniformOutput', false);
    elseif ~isempty(params)
      error('fbpc:invalid', 'the parameters must be one struct or a containers.Map, as in struct(''P'', 2)');
    end
  end
  if mod(numel(given), 2), error('fbpc:invalid', 'each option needs a value, as in ''iterate'', true'); end
  known = strsplit(['tol eps method iterate all explain without mode modes at points range show plot ' ...
                    'start rk step locator v0 s-star tau data vary trace branches']);
  for k = 1:2:numel(given)
    written = text_of(given{k}, ',');
    name = strrep(lower(written), '_', '-');
    value = given{k + 1};
    if ~any(strcmp(name, known))
      error('fbpc:invalid', 'there is no option ''%s''; a parameter goes first, as in struct(''P'', 2)', written);
    elseif strcmp(name, 'eps') && ~isempty(regexp(char(min(source, 127)), '(^|[\s,;\\])eps\s*=', 'once')) ...
        && ~any(strncmp(words, '--set=eps=', 10))
      error('fbpc:invalid', 'eps is an option, and a parameter too; write struct(''eps'', 1) for that, or give both');
    elseif any(strcmp(name, {'iterate', 'all', 'explain', 'branches'}))
      if is_on(value, name), words{end + 1} = ['--' name]; end %#ok<AGROW>
    elseif strcmp(name, 'without')
      words = [words, strcat('--without=', strsplit(text_of(value, ','), ','))]; %#ok<AGROW>
    elseif strcmp(name, 'start') && (isstruct(value) || isa(value, 'containers.Map'))
      inputs.start = json_of_start(value);
    elseif strcmp(name, 'data') && (isstruct(value) || isa(value, 'containers.Map') || isa(value, 'table'))
      inputs.data = csv_of_data(value);
    elseif strcmp(name, 'trace') && isstruct(value) && isscalar(value)
      ranges = cellfun(@(own) ['--over=' own '=' text_of(value.(own), ':')], fieldnames(value)', 'UniformOutput', false);
      words = [words, ranges]; %#ok<AGROW>
    elseif strcmp(name, 'trace')
      words{end + 1} = ['--over=' text_of(value, ',')]; %#ok<AGROW>
    elseif strcmp(name, 'at') && isstruct(value) && isscalar(value)
      stations = cellfun(@(own) ['--at=' own '=' text_of(value.(own), ',')], fieldnames(value)', 'UniformOutput', false);
      words = [words, stations]; %#ok<AGROW>
    elseif any(strcmp(name, {'plot', 'start', 'data'}))
      words{end + 1} = ['--' name '=' absolute(text_of(value, ','))]; %#ok<AGROW>
    elseif any(strcmp(name, {'modes', 'range'})) && isnumeric(value)
      if strcmp(name, 'modes') && ~isempty(value) && all(diff(value) == 1), value = value([1, end]); end
      words{end + 1} = ['--' name '=' text_of(value, ':')]; %#ok<AGROW>
    else
      words{end + 1} = ['--' name '=' text_of(value, ',')]; %#ok<AGROW>
    end
  end
end

function [names, entries] = vectors_in(given, what)
  if isa(given, 'table')
    names = given.Properties.VariableNames;
    entries = cellfun(@(name) given.(name), names, 'UniformOutput', false);
  elseif isstruct(given)
    if ~isscalar(given), error('fbpc:invalid', 'the %s must be one struct of vectors', what); end
    names = fieldnames(given)';
    entries = struct2cell(given)';
  else
    names = keys(given);
    entries = values(given);
  end
  if ~iscellstr(names) || ~all(cellfun(@(entry) isnumeric(entry) && isvector(entry), entries))
    error('fbpc:invalid', 'the %s must have a vector of numbers for each name, as a profile does', what);
  end
end

% NaN is a cell that was not measured.
function csv = csv_of_data(data)
  [names, entries] = vectors_in(data, 'data');
  if numel(unique(cellfun(@numel, entries))) ~= 1 || ~all(cellfun(@isreal, entries))
    error('fbpc:invalid', 'the columns of the data must be real, and all of one length');
  end
  rows = cellfun(@(entry) full(double(entry(:)')), entries, 'UniformOutput', false);
  cells = sprintf([repmat('%.17g,', 1, numel(names) - 1) '%.17g\n'], vertcat(rows{:}));
  csv = [strjoin(strcat('"', strrep(names, '"', '""'), '"'), ',') newline regexprep(cells, 'NaN|NA', '')];
end

% A vector is a column of the profile, and a number is a value.
function json = json_of_start(start)
  [names, entries] = vectors_in(start, 'start');
  is_split = ismember(strcat('re(', names, ')'), names);
  is_complex = ~cellfun(@isreal, entries) & ~is_split;
  is_kept = ~is_complex & ~is_split;
  names = [names(is_kept), strcat('re(', names(is_complex), ')'), strcat('im(', names(is_complex), ')')];
  entries = [entries(is_kept), cellfun(@real, entries(is_complex), 'UniformOutput', false), ...
             cellfun(@imag, entries(is_complex), 'UniformOutput', false)];
  is_value = cellfun(@isscalar, entries);
  for k = 1:numel(entries)
    text = regexprep(sprintf('%.17g,', full(double(entries{k}))), '-?Inf|NaN|NA', 'null');
    text = text(1:end - 1);
    if ~is_value(k), text = ['[' text ']']; end %#ok<AGROW>
    entries{k} = [jsonencode(names{k}) ':' text];
  end
  json = ['{"profile":{' strjoin(entries(~is_value), ',') '},"values":{' strjoin(entries(is_value), ',') '}}'];
end

% To `if`, the characters 'false' are true, and the string "false" is an error.
function answer = is_on(value, name)
  word = lower(text_of(value, ' '));
  if isempty(word) || any(strcmp(word, {'false', 'off', 'no'}))
    answer = false;
  elseif any(strcmp(word, {'true', 'on', 'yes'}))
    answer = true;
  elseif ~isempty(regexp(word, '^-?[\d.]+$', 'once'))
    answer = str2double(word) ~= 0;
  else
    error('fbpc:invalid', 'the option ''%s'' must be true or false, not %s', name, word);
  end
end

% A row of character vectors. In MATLAB "u" is a string object, and {"u", "v"} fails iscellstr.
function [texts, is_text] = texts_in(value)
  texts = {};
  is_text = ischar(value) || isstring(value);
  if is_text
    texts = reshape(cellstr(value), 1, []);
  elseif iscell(value)
    [parts, are_text] = cellfun(@texts_in, value, 'UniformOutput', false);
    texts = [texts, parts{:}];
    is_text = all([are_text{:}]);
  end
end

function text = text_of(value, separator)
  [parts, is_text] = texts_in(value);
  if (isnumeric(value) || islogical(value)) && isreal(value)
    parts = arrayfun(@shortest, full(double(value(:)')), 'UniformOutput', false);
  elseif ~is_text
    error('fbpc:invalid', 'a value must be a real number or text, and this %s is neither', class(value));
  end
  text = strjoin(parts, separator);
end

% The root is the imaginary unit, or an error in a problem that has an i of its own, which `b*i` would silently use.
function text = constant_of(value)
  if isnumeric(value) && isscalar(value) && ~isreal(value)
    text = [text_of(real(value), ',') '+(' text_of(imag(value), ',') ')*sqrt(0*i-1)'];
  else
    text = text_of(value, ',');
  end
end

% fbpc reads numbers exactly, so 0.1 must not become 0.10000000000000001.
function text = shortest(number)
  for digits = 15:17
    text = sprintf('%.*g', digits, number);
    if str2double(text) == number, return; end
  end
end

% The shell may start in another folder: cmd.exe leaves a UNC path, and a startup file can hold a `cd`.
function name = absolute(name)
  if ispc
    % Only where it is needed, since the current folder may hold a character that cannot be quoted.
    if ~isempty(regexp(pwd, '^[\\/]{2}', 'once')) && isempty(regexp(name, '^([\\/]|[A-Za-z]:)', 'once'))
      name = fullfile(pwd, name);
    end
  elseif strncmp(name, '~/', 2)
    name = [getenv('HOME') name(2:end)];
  elseif ~strncmp(name, '/', 1)
    name = fullfile(pwd, name);
  end
end

function [json, messages] = run_command(words, source, name, folder)
  files = cellfun(@(file) fullfile(folder, file), {'problem', 'report', 'messages'}, 'UniformOutput', false);
  cellfun(@write_bytes, files, {source, [], []});
  command = strjoin(cellfun(@quoted, words, 'UniformOutput', false), ' ');
  if numel(command) > 1e5 || (ispc && numel(command) > 7000)
    error('fbpc:invalid', 'the options are too long for a command line; for many points, use ''points'' and ''range''');
  end
  command = [command ' <' quoted(files{1}) ' >' quoted(files{2}) ' 2>' quoted(files{3})];
  if ~ispc, command = through_sh(command, fullfile(folder, 'script')); end
  [code, shell_output] = system(command);
  json = read_text(files{2});
  messages = strrep(strrep(read_text(files{3}), '<stdin>', name), fullfile(folder, 'data'), '<data>');

  % A shell's own failures have the same exit codes as the command's, so the report tells them apart.
  status = regexp(json, '^\{\s*"status": "(\w+)"', 'tokens', 'once');
  if isempty(status) || (strcmp(status{1}, 'solved') && code ~= 0)
    error('fbpc:error', ['the fbpc command gave no answer (exit %d); if it was not found, put it on the PATH, ' ...
                         'or set FBPC to it\n%s'], code, strtrim([messages shell_output]));
  elseif ~strcmp(status{1}, 'solved')
    error(['fbpc:' status{1}], '%s', strtrim(messages));
  end
end

% MATLAB gives a command to the user's shell, such as tcsh, in the locale's encoding. A script avoids both.
function command = through_sh(command, script)
  % MATLAB puts its own copies of system libraries, in folders called glnxa64, before those that fbpc or Python needs.
  lines = {'set -f; IFS=:; fbpc_kept='
           'for fbpc_folder in $LD_LIBRARY_PATH; do'
           '  case $fbpc_folder/ in */glnxa64/*) ;; *) fbpc_kept=${fbpc_kept:+$fbpc_kept:}$fbpc_folder ;; esac'
           'done'
           'LD_LIBRARY_PATH=$fbpc_kept'
           ['exec ' command]};
  write_bytes(script, unicode2native(sprintf('%s\n', lines{:}), 'UTF-8'));
  command = ['/bin/sh ' quoted(script)];
end

function word = quoted(word)
  % cmd.exe gives these three a meaning inside quotes too.
  if any(double(word) < 32) || (ispc && any(ismember(word, '"%!')))
    error('fbpc:invalid', ['%s cannot be quoted for the shell; leave out line breaks and other control characters, ' ...
                           'and on Windows also ", %% and !'], word);
  elseif ispc
    % Backslashes before the closing quote would escape it, unless they are doubled.
    word = ['"' word regexp(word, '\\+$', 'match', 'once') '"'];
  else
    % csh reads ! inside single quotes, and fish reads a backslash. Outside them, each shell takes one as an escape.
    word = ['''' regexprep(word, '([''!\\])', '''\\$1''') ''''];
  end
end

% jsondecode would rewrite a name such as u'(0), and round the numbers.
function solutions = maps_in(json, key)
  blocks = regexp(json, ['\n *"' key '": \{(\}|.*?\n *\})'], 'tokens');
  solutions = cell(size(blocks));
  for k = 1:numel(blocks)
    solutions{k} = containers.Map('KeyType', 'char', 'ValueType', 'double');
    entries = regexp(blocks{k}{1}, '\n *("[^\n]*"): ([^\n,]*)', 'tokens');
    for entry = entries
      solutions{k}(jsondecode(entry{1}{1})) = str2double(entry{1}{2});
    end
    solutions{k} = with_complex(solutions{k});
  end
end

function map = with_complex(map)
  names = keys(map);
  wholes = regexprep(names(strncmp(names, 're(', 3)), '^re\((.*)\)$', '$1');
  wholes = wholes(isKey(map, strcat('im(', wholes, ')')));
  if isempty(wholes), return; end
  map = containers.Map(names, values(map), 'UniformValues', false);
  for whole = wholes
    map(whole{1}) = complex(map(['re(' whole{1} ')']), map(['im(' whole{1} ')']));
  end
end

% A column of words, such as the kind of each point of a curve, is a cell array.
function columns = columns_in(csv)
  lines = strsplit(strtrim(csv), newline);
  names = cells_in(lines{1});
  cells = reshape(cells_in(strjoin(lines(2:end), ',')), numel(names), [])';
  numbers = str2double(cells);
  entries = num2cell(numbers, 1);
  is_words = any(isnan(numbers) & ~cellfun('isempty', cells) & ~strcmpi(cells, 'nan'), 1) | strcmp(names, 'name of value');
  entries(is_words) = num2cell(cells(:, is_words), 1);
  columns = with_complex(containers.Map(names, entries, 'UniformValues', false));
end

% A comma between quotes belongs to a name, as in u(min(1, 2)).
function cells = cells_in(line)
  is_quote = line == '"';
  line(line == ',' & ~mod(cumsum(is_quote), 2)) = newline;
  cells = strsplit(line(~is_quote), newline, 'CollapseDelimiters', false);
end

function bytes = read_bytes(name)
  file = fopen(name, 'r');
  if file < 0, error('fbpc:error', 'cannot read %s', name); end
  bytes = fread(file, Inf, '*uint8')';
  fclose(file);
end

function text = read_text(name)
  text = '';
  bytes = read_bytes(name);
  if ~isempty(bytes), text = native2unicode(bytes, 'UTF-8'); end
end

function write_bytes(name, bytes)
  file = fopen(name, 'w');
  if file < 0, error('fbpc:error', 'cannot write %s', name); end
  count = fwrite(file, bytes, 'uint8');
  if fclose(file) ~= 0 || count < numel(bytes), error('fbpc:error', 'cannot write %s', name); end
end

% `delete` would expand wildcards in the path, and may move the files to the recycle bin.
function remove_folder(folder)
  if exist('OCTAVE_VERSION', 'builtin'), confirm_recursive_rmdir(false, 'local'); end
  rmdir(folder, 's');
end
