import { fileURLToPath } from 'node:url';
import { writeFileAtomically } from '../src/support/files.js';
import { SYSTEM_KEYS } from '../src/systems/index.js';
import { communitySchema } from './community-schema.js';

const file = fileURLToPath(new URL('../schema/dbuild-validator.schema.json', import.meta.url));
await writeFileAtomically(file, `${JSON.stringify(communitySchema(SYSTEM_KEYS), null, 2)}\n`);
