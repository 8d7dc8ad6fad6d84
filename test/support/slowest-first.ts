import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** A file's size, which Vitest goes by on a first run, says little about these. */
const slow = /\/(every-form|accessibility|route-matrix|tours|kills|commands|embedded|restore|newcomer)\.test\.ts$/;

/** Starts the long files early, so that a run does not end with one of them and an idle core. */
export class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const sorted = await super.sort(files);
    const isSlow = ({ moduleId }: TestSpecification) => slow.test(moduleId);
    return [...sorted.filter(isSlow), ...sorted.filter((file) => !isSlow(file))];
  }
}
