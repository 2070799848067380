import { expect, onTestFinished, test } from 'vitest';
import { GroupCommit, type Step } from './group-commit.ts';
import { openSqlite } from './sqlite-statements.ts';

function newGroup() {
  const file = openSqlite(':memory:');
  onTestFinished(() => file.close());
  file
    .prepare('create table t (n integer primary key, parent references t deferrable initially deferred)')
    .run([]);
  const [group, heard] = [new GroupCommit(file), [] as string[]];
  function take(...steps: string[]) {
    for (const text of steps) {
      const step = text.includes(' ') ? { do: 'statement', sql: text, parameters: [] } : { do: text };
      group.take(step as Step, (outcome) => heard.push(`${'error' in outcome ? 'failed' : 'done'}: ${text}`));
    }
  }
  const stored = () =>
    file
      .prepare('select n from t')
      .all([])
      .map((row: any) => row.n);
  return { group, take, heard, stored };
}

const insert = (n: number) => `insert into t values (${n}, null)`;

test('no write and no commit is reported before the group is committed, which an open transaction delays', () => {
  const { group, take, heard } = newGroup();
  take(insert(1), 'begin', insert(2));
  group.commit();
  take('commit');
  expect(heard.splice(0)).toEqual(['done: begin', `done: ${insert(2)}`]);
  group.commit();
  expect(heard).toEqual([`done: ${insert(1)}`, 'done: commit']);
});

test('a rollback, or a statement that fails, leaves the rest of the group alone', () => {
  const { group, take, heard, stored } = newGroup();
  take(insert(1), 'begin', insert(2), 'rollback', insert(1), insert(3));
  group.commit();
  expect([stored(), heard.filter((each) => each.startsWith('failed'))]).toEqual([
    [1, 3],
    [`failed: ${insert(1)}`],
  ]);
});

test('a transaction that comes in one piece is stored whole or not at all', () => {
  const { group, stored } = newGroup();
  const failed: boolean[] = [];
  for (const numbers of [[1, 2], [3, 1, 4], [5]]) {
    const statements = numbers.map((n) => ({ sql: insert(n), parameters: [] }));
    group.take({ do: 'all', statements }, (outcome) => failed.push('error' in outcome));
  }
  expect(failed).toEqual([true]);
  group.commit();
  expect([stored(), failed]).toEqual([
    [1, 2, 5],
    [true, false, false],
  ]);
});

test('a commit that fails is reported to the whole group, and the next group works', () => {
  const { group, take, heard, stored } = newGroup();
  take(insert(1), 'insert into t values (2, 99)');
  group.commit();
  expect(heard).toEqual([`failed: ${insert(1)}`, 'failed: insert into t values (2, 99)']);
  take(insert(3));
  group.commit();
  expect(stored()).toEqual([3]);
});

test('when SQLite rolls back by itself, as on a full disk, no half of a transaction is stored', () => {
  const { group, take, heard, stored } = newGroup();
  take(
    insert(1),
    'begin',
    insert(2),
    'insert or rollback into t values (2, null)',
    insert(3),
    'commit',
    insert(4),
  );
  group.commit();
  expect(stored()).toEqual([4]);
  expect(heard).toEqual(
    expect.arrayContaining([`failed: ${insert(1)}`, `failed: ${insert(3)}`, 'failed: commit']),
  );
});
