/**
 * The build puts ssh2's code in this module's place. As a dependency it has npm compile an optional addon, and npm
 * gives up the whole install of a package with bundled dependencies where that fails.
 */
export { default as ssh2 } from 'ssh2';
