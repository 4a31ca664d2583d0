/** Small C projects, built with CMake or Make. */
import { execa } from 'execa';
import { type Files, scratch } from './scratch.js';

export const C_TOOLS = ['cmake', 'make', 'cc', 'pkg-config'];

/** A library with one function, which gives a number. */
export const cSources = (name = 'lib', value = '1', method = `${name}_value`): Files => ({
  [`${name}.h`]: `int ${method}(void);\n`,
  [`${name}.c`]: `#include "${name}.h"\nint ${method}(void) { return ${value}; }\n`,
});

export const cmakeProject = (name: string, ...lines: string[]): Files => ({
  'CMakeLists.txt': [
    'cmake_minimum_required(VERSION 3.21)',
    `project(${name} VERSION 1.2.0 LANGUAGES C)`,
    ...lines,
    '',
  ].join('\n'),
});

export const cmakeLibrary = (name = 'lib'): string[] => [
  `add_library(${name} SHARED ${name}.c)`,
  `set_target_properties(${name} PROPERTIES VERSION 1.2.0 SOVERSION 1)`,
  `target_include_directories(${name} INTERFACE $<INSTALL_INTERFACE:include>)`,
  `install(TARGETS ${name} EXPORT targets)`,
  `install(FILES ${name}.h TYPE INCLUDE)`,
  `install(EXPORT targets FILE ${name}Config.cmake NAMESPACE ${name}:: DESTINATION lib/cmake/${name})`,
];

export const cmakeLib = (...more: string[]): Files => ({
  ...cSources(),
  ...cmakeProject('lib', ...cmakeLibrary(), ...more),
});

/** A program whose exit status is `status`. */
export const cMain = (status = 'lib_value() != 1', header = 'lib.h') =>
  `#include <${header}>\n#include <stdio.h>\nint main(int count, char **words) { int status = ${status}; if (status) puts("wrong value"); return status; }\n`;

export function cmakeApp({
  find = 'find_package(lib REQUIRED)',
  main = cMain(),
  tests = ['add_test(NAME value COMMAND app)'],
} = {}): Files {
  const program = ['add_executable(app app.c)', 'target_link_libraries(app lib::lib)', 'enable_testing()'];
  return { 'app.c': main, ...cmakeProject('app', find, ...program, ...tests) };
}

export const MAKE = { build: 'make', install: 'make install PREFIX="$DBUILD_PREFIX"', test: 'make check' };

export const makeSettings = (needs: string[] = [], extra: object = {}) => ({
  system: 'script',
  needs,
  extra: { ...MAKE, junit: 'reports/*.xml', ...extra },
});

/** `check NAME COMMAND…` notes one test, and `finish` writes the JUnit report. */
const CHECKS = `cases= failed=0
check() { name=$1; shift
  if "$@"; then result=; elif [ $? = 77 ]; then result='<skipped/>'; else result='<failure message="it gave another value"/>' failed=1; fi
  cases="$cases<testcase classname='checks' name='$name'>$result</testcase>"; }
finish() { mkdir -p "\${1:-reports}"; echo "<testsuite>$cases</testsuite>" >"\${1:-reports}/tests.xml"; return $failed; }
`;

export const checks = (...lines: string[]): Files => ({ 'checks.sh': `${CHECKS}${lines.join('\n')}\n` });

/** A shared library with a pkg-config file, which holds the path that it was installed to. */
export function makeLib(name = 'lib', { value = '1', libs = '', more = '' } = {}): Files {
  return {
    ...cSources(name, value),
    ...checks(`check built test -s lib${name}.so`, 'finish'),
    Makefile: `lib${name}.so: ${name}.c
\tcc -shared -fPIC -Wl,-soname,$@ -o $@ $< ${libs}
install:
\tmkdir -p $(PREFIX)/include $(PREFIX)/lib/pkgconfig
\tcp ${name}.h $(PREFIX)/include && cp lib${name}.so $(PREFIX)/lib
\tprintf 'Name: ${name}\\nDescription: -\\nVersion: 1.2.0\\nCflags: -I%s/include\\nLibs: -L%s/lib -l${name}\\n' $(PREFIX) $(PREFIX) >$(PREFIX)/lib/pkgconfig/${name}.pc
${more && `\t${more}\n`}check:
\tsh checks.sh
`,
  };
}

export function makeApp({
  flags = '$$(pkg-config --cflags --libs lib)',
  main = cMain(),
  tests = ['check value ./app', 'finish'],
} = {}): Files {
  return {
    'app.c': main,
    ...checks(...tests),
    Makefile: `app: app.c\n\tcc -o app app.c ${flags}\ninstall:\ncheck:\n\tsh checks.sh\n`,
  };
}

export const searching = (prefix: string) => ({
  CMAKE_PREFIX_PATH: prefix,
  PKG_CONFIG_PATH: `${prefix}/lib/pkgconfig`,
  C_INCLUDE_PATH: `${prefix}/include`,
  LIBRARY_PATH: `${prefix}/lib`,
  LD_LIBRARY_PATH: `${prefix}/lib`,
});

/** Installs Make libraries in turn, and gives the variables by which every build finds them as the machine's own. */
export async function installedOnMachine(...libraries: Files[]) {
  const prefix = scratch();
  const env = searching(prefix);
  for (const files of libraries)
    await execa('sh', ['-c', 'make && make install PREFIX="$0"', prefix], { cwd: scratch(files), env });
  return { ...env, DBUILD_VALIDATOR_PASS_ENV: Object.keys(env).join(' ') };
}
