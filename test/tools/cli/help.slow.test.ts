import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { Arguments } from "../../../tools/cli/arguments.js";
import type { Command } from "../../../tools/cli/command.js";
import { meshpilot } from "../../support/cli.js";

/** Up to a pipe or a redirection, as a shell would split it. */
const wordsOf = (line: string) =>
  line
    .split(/ [|>&]/)[0]!
    .match(/'[^']*'|"[^"]*"|\S+/g)!
    .map((word) => word.replace(/^(["'])(.*)\1$/, "$2"));

test("each command's help has an example that the command accepts", async () => {
  const files = readdirSync("tools/cli").filter(
    (file) => file.endsWith(".ts") && file !== "main.ts",
  );
  const modules = await Promise.all(files.map((file) => import(`../../../tools/cli/${file}`)));
  const commands = modules
    .flatMap(Object.values)
    .filter((each): each is Command => each?.example !== undefined);

  const names = commands.map((command) => {
    const [program, name, ...words] = wordsOf(command.example);
    expect(program).toBe("meshpilot");
    const args = new Arguments(words, [...command.flags, "json"], command);
    expect(() => [args.place("from"), args.place("to"), args.configSources()]).not.toThrow();
    return name;
  });
  const [overview, help] = await Promise.all([meshpilot("--help"), meshpilot(names[0]!, "--help")]);
  const listed = [...overview.stdout.matchAll(/^ {2}(\S+) +(.*)/gm)].map(([, name, summary]) => [
    name,
    summary,
  ]);
  expect(Object.fromEntries(listed)).toEqual(
    Object.fromEntries(names.map((name, i) => [name, commands[i]!.summary])),
  );
  expect(help.stdout).toContain(`Example: ${commands[0]!.example}`);
});
