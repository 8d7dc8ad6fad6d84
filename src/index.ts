export { OperatorError } from './base/operator-error.js';
export { Problem } from './base/problem.js';
export type { ProblemCode } from './base/problem-catalogue.js';
