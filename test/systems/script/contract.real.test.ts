import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { scratch } from '../../support/scratch.js';
import {
  C_TOOLS,
  checks,
  cMain,
  cmakeApp,
  cmakeLib,
  cSources,
  installedOnMachine,
  makeApp,
  makeLib,
  makeSettings,
  searching,
} from '../../support/script-family.js';
import { contractTest, type Scene } from '../contract/contract.js';

const BREAK = cSources('lib', '2');
const HARMLESS = cSources('lib', '2 - 1');

const withMake = (scene: Partial<Scene>, extra = {}): Scene => ({
  ...{ lib: makeLib(), app: makeApp(), change: BREAK },
  settings: { lib: makeSettings(), app: makeSettings(['lib'], extra) },
  ...scene,
});
const withCmake = (scene: Partial<Scene>): Scene => ({ lib: cmakeLib(), app: cmakeApp(), change: BREAK, ...scene });

const generator = (value: number) => ({ generate: `#!/bin/sh\necho '#define VALUE ${value}'\n` });
const staticLib = (libs: string) => ({
  'lib.h': 'int lib_value(void);\n',
  'lib.c': '#include <math.h>\nvolatile double zero;\nint lib_value(void) { return cos(zero); }\n',
  ...checks('finish'),
  Makefile: `liblib.a: lib.c\n\tcc -c lib.c && ar rc $@ lib.o
install:\n\tmkdir -p $(PREFIX)/include $(PREFIX)/lib/pkgconfig && cp lib.h $(PREFIX)/include && cp liblib.a $(PREFIX)/lib
\tprintf 'Name: lib\\nDescription: -\\nVersion: 1\\nLibs: -llib ${libs}\\n' >$(PREFIX)/lib/pkgconfig/lib.pc
check:\n`,
});

contractTest({
  tools: C_TOOLS,
  scenes: {
    indirect: {
      'through a library of the machine, which was linked to the release': async () => {
        const third = { ...makeLib('third', { libs: '-llib' }), ...cSources('third', 'lib_value()') };
        const env = await installedOnMachine(makeLib(), {
          ...third,
          'third.h': 'int lib_value(void), third_value(void);\n',
        });
        await execa('sh', ['-c', 'rm "$0"/lib/liblib.so "$0"/include/lib.h', env.CMAKE_PREFIX_PATH]);
        return withMake({ env, app: makeApp({ flags: '-lthird', main: cMain('third_value() != 1', 'third.h') }) });
      },
    },
    notHandedOn: {
      'lib installs nothing, and the machine has its release': async () =>
        withMake({
          env: await installedOnMachine(makeLib()),
          change: { Makefile: 'all install check:\n' },
        }),
    },
    testsStop: {
      'CTest no longer finds them': () =>
        withCmake({
          lib: cmakeLib('install(CODE "file(TOUCH ${CMAKE_INSTALL_PREFIX}/include/feature)")'),
          app: cmakeApp({
            tests: ['find_file(FEATURE feature)', 'if(FEATURE)', 'add_test(NAME value COMMAND app)', 'endif()'],
          }),
          change: cmakeLib(),
        }),
      'they are skipped': () => withMake({ app: makeApp({ main: cMain('lib_value() == 1 ? 0 : 77') }) }),
      'they end early with status 0': () =>
        withMake({ app: makeApp({ tests: ['./app || exit 0', 'check value true', 'finish'] }) }),
    },
    failureUnreported: {
      'a later report overwrites it': () =>
        withMake({ app: makeApp({ tests: ['check value ./app', 'finish', 'cases=', 'check other true', 'finish'] }) }),
      'the command ends in a pipe, and writes no report': () => withMake({}, { test: 'make check | cat', junit: [] }),
    },
    secondPush: {
      'a generator that lib installs': () =>
        withMake({
          lib: { ...makeLib('lib', { more: 'mkdir $(PREFIX)/bin && cp generate $(PREFIX)/bin' }), ...generator(1) },
          app: {
            ...makeApp({ main: cMain('VALUE != 1', 'value.h') }),
            Makefile:
              'app: value.h\n\tcc -I. -o app app.c\nvalue.h:\n\tgenerate >$@\ninstall:\ncheck:\n\tsh checks.sh\n',
          },
          firstPush: HARMLESS,
          change: generator(2),
        }),
    },
    retry: {
      'a file in the checkout, the home and the temporary folder': () =>
        withMake({
          app: makeApp({
            tests: [
              'again() { ./app || [ -e seen ] || [ -e "$HOME/seen" ] || [ -e "$TMPDIR/seen" ]; }',
              'check value again',
              'touch seen "$HOME/seen" "$TMPDIR/seen"',
              'finish',
            ],
          }),
        }),
    },
    droppedDependency: {
      'from its pkg-config file': () => withMake({ lib: staticLib('-lm'), change: staticLib('') }),
    },
    unknownDependency: {
      'a CMake package': () => withCmake({ change: cmakeLib('find_package(Nowhere REQUIRED)') }),
      'a program': () => withMake({ change: makeLib('lib', { more: 'no-such-program' }) }),
    },
    oldFailure: {
      'a crash': () =>
        withMake({
          app: makeApp({ tests: ['check old false', 'finish', './app || exit 3', 'check new true', 'finish'] }),
        }),
      'a namesake': () =>
        withMake(
          { app: makeApp({ tests: ['check value false', 'finish a', 'cases=', 'check value ./app', 'finish b'] }) },
          { junit: '*/tests.xml' },
        ),
    },
    oldMajorInTool: 'A script has no resolver: one install folder serves the project and its tools.',
    versionCheck: {
      'find_package with a version': () => {
        const version = [
          'include(CMakePackageConfigHelpers)',
          'write_basic_package_version_file(libConfigVersion.cmake COMPATIBILITY SameMajorVersion)',
          'install(FILES ${CMAKE_BINARY_DIR}/libConfigVersion.cmake DESTINATION lib/cmake/lib)',
        ];
        const app = cmakeApp({ find: 'find_package(lib 1.2.0 EXACT REQUIRED)' });
        return withCmake({ lib: cmakeLib(...version), app, change: HARMLESS });
      },
    },
    developmentCycle: {
      'its tests run the program of app': () =>
        withMake({
          lib: { ...makeLib(), ...checks('check judged app', 'finish') },
          app: {
            ...makeApp(),
            Makefile:
              'app:\n\tcc -o app app.c -llib\ninstall:\n\tinstall -D app $(PREFIX)/bin/app\ncheck:\n\tsh checks.sh\n',
          },
          change: HARMLESS,
          settings: { lib: makeSettings(['app'], { 'test-needs': 'app' }), app: makeSettings(['lib']) },
        }),
    },
    ordinary: {
      'CMake, with no settings': () => withCmake({ change: HARMLESS }),
      Make: () => withMake({ change: HARMLESS }),
    },
  },
  async byHand({ lib, app }, scene) {
    const prefix = scratch();
    const paths = Object.entries({ ...searching(prefix), PATH: `${prefix}/bin` }).map(([name, path]) => [
      name,
      [path, scene.env?.[name] ?? process.env[name]].filter(Boolean).join(':'),
    ]);
    const cmake = 'cmake -B b -DCMAKE_INSTALL_PREFIX="$0" && cmake --build b';
    const script = existsSync(join(lib, 'CMakeLists.txt'))
      ? `cd "$1" && ${cmake} && cmake --install b && cd "$2" && ${cmake} && ctest --test-dir b`
      : 'cd "$1" && make && make install PREFIX="$0" && cd "$2" && make && make check';
    const env = { ...Object.fromEntries(paths), HOME: scratch(), TMPDIR: scratch() };
    const { failed, all } = await execa('sh', ['-c', script, prefix, lib, app], { env, all: true, reject: false });
    return { passed: !failed, output: all };
  },
});
