#!/usr/bin/env node
import { compileCommand } from './code-cache.ts';

compileCommand().start();
