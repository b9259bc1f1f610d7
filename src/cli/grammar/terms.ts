// The terms that several objects share.
import type { Terms } from './types.js';

export const SHARED_TERMS: Terms = {
  FILE: { about: 'a file', complete: 'file' },
  DIR: { about: 'a folder', complete: 'folder' },
  NAME: { about: 'a name' },
  N: { about: 'a number', kind: 'number' },
  PROG: { about: 'a loaded program', pattern: '{ id PROG_ID | tag PROG_TAG | name PROG_NAME | pinned FILE }' },
  PROG_ID: { about: 'ID', kind: 'number', complete: 'prog-id' },
  PROG_TAG: { about: 'sixteen hex digits', complete: 'prog-tag' },
  PROG_NAME: { about: "a loaded program's name", complete: 'prog-name' },
  MAP: { about: 'a live map', pattern: '{ id MAP_ID | name MAP_NAME | pinned FILE }' },
  MAP_ID: { about: 'ID', kind: 'number', complete: 'map-id' },
  MAP_NAME: { about: "a live map's name", complete: 'map-name' },
  LINK: { about: 'a link', pattern: '{ id LINK_ID | pinned FILE }' },
  LINK_ID: { about: 'ID', kind: 'number', complete: 'link-id' },
  BTF_ID: { about: 'ID', kind: 'number', complete: 'btf-id' },
  PROGRAM: { about: 'a program in the object', complete: 'object-program' },
  'VAR=VALUE': { about: 'a global variable and its value', complete: 'object-variable' },
};

export const WORLD = {
  'world FILE': 'JSON that describes what programs see: the time, the task, the context and more',
};
