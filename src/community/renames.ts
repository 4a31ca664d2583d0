/** GitHub's events name a repository as it is called today, and the community file may not have caught up. */
import pLimit from 'p-limit';
import { sameName } from '../support/words.js';
import type { Community, CommunityProject, Section } from './community.js';
import { membersOf } from './members.js';
import { uriOfRepo } from './references.js';

const LOOKUPS_AT_ONCE = 8;

/** The community with today's names of its repositories, and a note for each that has changed. Projects keep theirs. */
export async function followRenames(
  community: Community,
  serverUrl: string,
  nameToday: (repo: string) => Promise<string | undefined>,
): Promise<{ community: Community; notes: string[] }> {
  const limit = pLimit(LOOKUPS_AT_ONCE);
  const members = membersOf(community, serverUrl);
  const names = await Promise.all(members.map(({ repo }) => repo && limit(nameToday, repo)));
  const moved = new Map<CommunityProject, Partial<CommunityProject>>();
  const notes = new Set<string>();
  for (const [index, { project, repo }] of members.entries()) {
    const name = names[index];
    if (!repo || !name || sameName(repo, name)) continue;
    moved.set(project, { formerRepo: repo, ...(project.repo ? { repo: name } : { uri: uriOfRepo(name, serverUrl) }) });
    notes.add(`${repo} is now ${name}. Write the new name in the community file.`);
  }
  const apply = (sections: readonly Section[]): Section[] =>
    sections.map(({ keys, projects }) => ({
      keys,
      projects: projects.map((project) => ({ ...project, ...moved.get(project), parts: apply(project.parts) })),
    }));
  const sections = apply(community.sections);
  return {
    community: { ...community, sections, projects: sections.flatMap(({ projects }) => projects) },
    notes: [...notes],
  };
}
