import { NETWORK } from './network.ts';
import { STORED_FILES } from './stored-files.ts';
import { USER_FILES } from './user-files.ts';

export const TARGETS = { ...NETWORK, ...USER_FILES, ...STORED_FILES };
