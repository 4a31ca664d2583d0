/**
 * The interface between the engine and a build tool.
 *
 * A module id is `group:artifact` with all its published suffixes for the JVM (`com.acme:core_sjs1_2.13`,
 * `com.acme:sbt-x_2.12_1.0`), and the package's name for npm. Any other starts with its ecosystem and has no colon:
 * `script/zlib`.
 */
import type { DbuildProject, ExtraKeys } from '../dbuild/model.js';
import type { TestCounts } from '../result/result.js';
import type { Env } from '../support/env.js';
import type { Routes } from './registries.js';
import type { Shell } from './shell.js';
import type { VersionRule } from './versions.js';

export interface Need {
  readonly id: string;
  /** 0: the project's own code and tests. 1: its build (sbt and Maven plugins). */
  readonly level: number;
  /** The version or range that is asked for. */
  readonly declared?: string;
  /** It may rightly be absent from the resolved tree. Otherwise a community module's absence fails the proof. */
  readonly optional?: boolean;
  /** Only its tests or its development need it, and its users do not. A cycle may be closed by such a need. */
  readonly dev?: boolean;
  /** No resolved tree shows it, so `Publication.experiment` proves it. */
  readonly byExperiment?: boolean;
}

export interface Product {
  readonly id: string;
  readonly subproject: string;
  /** A plugin of a build tool: it is rewired at level 1 even where no space says so. */
  readonly plugin?: boolean;
  /** Whether the tool's usual release publishes it, if it can be handed on either way. A change may not end that. */
  readonly released?: boolean;
}

/** One way to build a project. For sbt, a Scala version. */
export interface Variant {
  readonly name: string;
  readonly produces: readonly Product[];
  /** Direct needs suffice, since `resolve` reveals the rest. Beyond the first variant they may be a guess. */
  readonly needs: readonly Need[];
  /**
   * Its tool cannot say what it is built on, so it also needs every module of the siblings in the project's `needs`.
   * `dev` names those that only its tests need.
   */
  readonly opaque?: { readonly dev: readonly string[] };
}

/** A module that the build defines, and does not hand on although the community file selects it. */
export interface Withheld extends Product {
  /** Completes "…, which lib does not hand on: ", with the remedy if there is one. No full stop. */
  readonly reason: string;
}

export interface Extraction {
  /** The first is the build as it is, and is tested. The others are built only when a dependent needs them. */
  readonly variants: readonly [Variant, ...Variant[]];
  /** Modules of subprojects that the community file leaves out. A dependent that uses their release is told so. */
  readonly unselected: readonly Product[];
  /** A dependent that uses the release of one of these does not pass. */
  readonly withheld?: readonly Withheld[];
  /** The addresses that the build itself gives for its repository (`scm`, `repository`), not inherited ones. */
  readonly origins?: readonly string[];
}

export interface PublishedModule extends Product {
  readonly version: string;
  /**
   * Relative to the output folder. The first segment names the layout, in lower-case letters: `maven/`, `npm/`.
   * Checksums, signatures and `maven-metadata` are left out.
   */
  readonly files: readonly string[];
  /** For the deploy index: `scalaVersion`, `sbtVersion`. */
  readonly attributes?: Readonly<Record<string, string>>;
}

export interface UpstreamModule extends PublishedModule {
  /** The levels at which it must replace the release. */
  readonly levels: readonly number[];
}

/** What this run built for the project. All `files` lie under `SessionContext.upstreamDir`. */
export type Upstream = readonly UpstreamModule[];

export interface BuildRequest {
  readonly variant: string;
  readonly upstream: Upstream;
  readonly version: VersionRule;
  /** The artifacts will be deployed, so they need their sources and documentation. */
  readonly forDeploy: boolean;
  /**
   * Siblings' modules among the `dev` needs that are themselves built on this project, and so do not exist yet. No
   * tests follow, so leave them out, or keep their release where the build may need it. A later session runs the tests
   * with them; its `upstream` then also holds this project's own modules, which those siblings ask for.
   */
  readonly deferred?: readonly string[];
}

/** A module on one of the project's classpaths, or one installed copy of a package. */
export interface ResolvedModule extends Need {
  readonly version: string;
  /**
   * Absolute paths of the files in use, which the engine hashes. They matter only for upstream modules.
   * For an unpacked package: the archive that the copy was compared with and found equal to, else nothing.
   */
  readonly files: readonly string[];
  /** For a release: the addresses of the repository that its metadata names (`scm`, `repository`), as written. */
  readonly origins?: readonly string[];
  /**
   * The development tool through which alone this copy is reached: the project does not ask for it, nor does any path
   * of run-time dependencies. Such a copy may stay a release if it `isOlderMajor` than this run's.
   */
  readonly onlyFor?: string;
}

export interface Publication {
  readonly modules: readonly PublishedModule[];
  /** What the build fetched beyond the tree that `resolve` gave. It is proven like that tree. */
  readonly resolved?: readonly ResolvedModule[];
  readonly scalaVersions?: readonly string[];
  /** Things that the reader of the report should know. */
  readonly notes?: readonly string[];
  /**
   * Throws unless the project fails for lack of these upstream modules, which are one sibling's. It comes last, also
   * after failing tests, and may spoil the checkout. The engine keeps the proof until the project or its tools change.
   */
  readonly experiment?: (ids: readonly string[]) => Promise<void>;
}

export interface TestRequest {
  /** Names from an earlier `failedTests`. They may be all that is run, where the runner can select them faithfully. */
  readonly only?: readonly string[];
}

export interface TestRun {
  /** Fewer tests than all were run, because of `only`. */
  readonly partial?: boolean;
  /** The project has nothing to run, unlike one whose tests ran without counts. */
  readonly absent?: boolean;
  /** `null` when the runner gives no counts. */
  readonly counts: TestCounts | null;
  /** The resolved tree as the tests saw it. It is proven again. */
  readonly resolved: readonly ResolvedModule[];
  readonly notes?: readonly string[];
}

/** How `DIR/start` opens a recreated project. The script's own arguments are appended. */
export interface Launch {
  readonly command: string;
  readonly args: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  readonly cwd: string;
}

/**
 * One project's build tool, which may stay running between calls. Calls never overlap, and a fault of the project is
 * thrown as a `BuildFailure`. `extract` is skipped when it is cached. `resolve` may come again, with more upstream or
 * another variant, also after a failure. `publish` and `test` go by the last `resolve`. A session starts on a clean
 * checkout, and `test` is called once: a retry gets a new checkout and a new session.
 */
export interface Session {
  /**
   * Starts the tool and loads the build, while the upstream is still being built. It comes first or not at all, and
   * must change no later result. If it throws, the build gets a new checkout and a new session.
   */
  warmUp?(): Promise<void>;
  /** `upstream` is empty at first. It holds the `needs` of an earlier failure, if the community could meet them. */
  extract(upstream: Upstream): Promise<Extraction>;
  /** Rewires, and lists every external module that the selected subprojects and their build resolve to. */
  resolve(request: BuildRequest): Promise<readonly ResolvedModule[]>;
  /**
   * Whether resolving has run the project's own build steps in the checkout. Their output could pass for up to date on
   * another upstream, so the next build then gets a new checkout and a new session.
   */
  hasBuilt?(): boolean;
  /** Compiles and writes the artifacts to the empty folder `SessionContext.outputDir`. */
  publish(): Promise<Publication>;
  /** Gives `undefined` when the configuration turns tests off. */
  test(request?: TestRequest): Promise<TestRun | undefined>;
  /** Leaves the checkout rewired as by the last `resolve`, and says how a person opens it. */
  launch(): Promise<Launch>;
  /** The engine also kills every process that is left. */
  close(): Promise<void>;
}

/** The machine that builds. */
export interface Host {
  /** The user's own environment, for finding tools and mirror settings. Never hand it to a build whole. */
  readonly env: Env;
  /** The user's real home, for reading mirror settings. Builds get another. */
  readonly userHome: string;
  /** Launchers and plugins that we prepare once. Builds may read it. Other processes share it: lock before writing. */
  readonly toolsDir: string;
  /** The build tools' download caches, one subfolder each. Rebuilt artifacts must never land here. */
  readonly downloadsDir: string;
}

export interface SessionContext {
  readonly project: DbuildProject;
  readonly host: Host;
  /** The root of the clone. */
  readonly checkoutDir: string;
  /** The clone, or its `extra.directory`. */
  readonly projectDir: string;
  /** Empty and private, at the same path on later pushes. */
  readonly scratchDir: string;
  /** The engine refills it before each `extract` and `resolve`. Its files can change while their paths do not. */
  readonly upstreamDir: string;
  readonly outputDir: string;
  /** `options.resolvers`. Empty: the user's own. */
  readonly resolvers: readonly string[];
  readonly debug: boolean;
  /** Runs the project's code: sandboxed if the machine is, with a private `HOME` and an allow-listed environment. */
  readonly shell: Shell;
  /** Runs outside the sandbox, to prepare `toolsDir`. Never give it the project's code or settings. */
  readonly trustedShell: Shell;
  /** Adds a line to the project's log. */
  log(line: string): void;
  /** Opens one of `project.parts` in folders of its own. It is closed with this session. */
  openPart(part: DbuildProject): Promise<{ readonly session: Session; readonly context: SessionContext }>;
  readonly signal: AbortSignal;
}

export interface PlainRun {
  /** As a maintainer would type it. */
  readonly command: string;
  readonly passed: boolean;
}

export interface BuildSystem {
  readonly name: string;
  readonly extraKeys: ExtraKeys;
  /** Whether `uri` names a git repository. */
  readonly usesGit: boolean;
  /** Whether a project with these files (relative to its folder) is built by this tool. */
  detect(paths: readonly string[]): boolean;
  /** Whether the file (relative to the repository) can change what `extract` finds. When in doubt, it can. */
  isDefinition(path: string): boolean;
  /** What an open session holds, for the memory budget. */
  memoryMb(project: DbuildProject): number;
  /**
   * The versions of all that builds the project and is not in its repository (JDK, tool, our own plugin), for the
   * cache key. It starts no JVM. `undefined`: the result cannot be repeated (a snapshot) and is not cached.
   */
  fingerprint(project: DbuildProject, host: Host): Promise<string | undefined>;
  /** For the sandbox's gateway. A tool that downloads nothing has none. */
  routes?(host: Host): Promise<Routes>;
  /** For `doctor`: builds and tests the checkout as it stands, on releases, with the tool's plain command. */
  byHand?(context: SessionContext): Promise<PlainRun>;
  /** Starts nothing yet. */
  open(context: SessionContext): Session;
}
