#!/usr/bin/env node
import { runChunk } from './code-cache.ts';

runChunk('main.js');
