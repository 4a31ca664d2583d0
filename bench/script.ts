/** CMake projects, beside configuring, building, testing and installing each clone into one prefix. */
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import type { Files } from '../test/support/scratch.js';
import { races, type TimedContest } from './native.js';

/** Each takes the compiler about as long as a source file of a real C++ library. */
const heavySource = (name: string, at: number): string => `#include "${name}.h"
#include <regex>
bool ${name}_matches${at}(const std::string &text) { return std::regex_match(text, std::regex("a+")); }
`;

function project(name: string, upstream: string[], heavy: number, steps: number): Files {
  const sources = Array.from({ length: heavy }, (_, at) => [`part${at}.cpp`, heavySource(name, at)] as const);
  const config = [
    ...upstream.map((other) => `find_package(${other} REQUIRED)`),
    `include(\${CMAKE_CURRENT_LIST_DIR}/${name}Targets.cmake)`,
  ];
  return {
    ...Object.fromEntries(sources),
    [`${name}.h`]: `${upstream.map((other) => `#include <${other}.h>\n`).join('')}int ${name}_size();\n`,
    'size.cpp': `#include "${name}.h"\nint ${name}_size() { return ${[1, ...upstream.map((other) => `${other}_size()`)].join(' + ')}; }\n`,
    'check.cpp': `#include "${name}.h"\nint main() { volatile unsigned x = ${name}_size(); for (int i = 0; i < ${steps}; i++) x = x * x | 1; return x < 1; }\n`,
    [`${name}Config.cmake`]: config.join('\n'),
    'CMakeLists.txt': `cmake_minimum_required(VERSION 3.21)
project(${name} CXX)
${config.slice(0, -1).join('\n')}
add_library(${name} size.cpp ${sources.map(([file]) => file).join(' ')})
target_link_libraries(${name} PUBLIC ${upstream.join(' ')})
target_include_directories(${name} INTERFACE $<INSTALL_INTERFACE:include>)
install(TARGETS ${name} EXPORT ${name}Targets)
install(FILES ${name}.h TYPE INCLUDE)
install(EXPORT ${name}Targets DESTINATION lib/cmake/${name})
install(FILES ${name}Config.cmake DESTINATION lib/cmake/${name})
add_executable(check check.cpp)
target_link_libraries(check ${name})
enable_testing()
add_test(NAME grows COMMAND check)
`,
  };
}

function contest(title: string, heavy: number): TimedContest {
  return {
    name: `CMake: empty build cache and no proofs kept, ${title}`,
    env: {},
    push: {
      name: `CMake: a change in the root, with the proofs kept, ${title}`,
      files: { 'size.cpp': '#include "root.h"\nint root_size() { return 2; }\n' },
    },
    project: (name, upstream, steps) => project(name, upstream, heavy, steps),
    stepsInASecond: 750_000_000,
    async script(cwd) {
      const prefix = join(cwd, '../prefix');
      await execa('cmake', ['-B', 'b', `-DCMAKE_INSTALL_PREFIX=${prefix}`, `-DCMAKE_PREFIX_PATH=${prefix}`], { cwd });
      await execa('cmake', ['--build', 'b', '--parallel', String(availableParallelism())], { cwd });
      await execa('ctest', ['--test-dir', 'b'], { cwd });
      await execa('cmake', ['--install', 'b'], { cwd });
    },
  };
}

export async function run({ quick }: { quick: boolean }) {
  const tiny = await races(contest('projects of one function', 0), quick);
  return quick ? tiny : [...tiny, ...(await races(contest('projects of two C++ files', 2), quick))];
}
