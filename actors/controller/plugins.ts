// The plugin behind a configured instance: a user's or a built-in one.
import { avoiderPlugins } from "../../core/control/avoiders/index.js";
import { controllerPlugins } from "../../core/control/mesh-controller.js";
import { recoveryPlugins } from "../../core/control/recoveries/index.js";
import { supervisorPlugins } from "../../core/control/supervisors/index.js";
import { pluginOfType, type Plugin, type PluginInstance } from "../../core/plugin.js";
import { userAvoider, userController } from "../../core/plugins/control.js";
import { userRecovery, userSupervisor } from "../../core/plugins/control.js";

const finder =
  <Behaviour>(
    builtIn: readonly (Plugin & NoInfer<Behaviour>)[],
    adapt: (instance: PluginInstance) => Behaviour,
  ) =>
  (instance: PluginInstance): Behaviour =>
    instance.module ? adapt(instance) : pluginOfType(builtIn, instance.type);

export const controllerOf = finder(controllerPlugins, userController);
export const supervisorOf = finder(supervisorPlugins, userSupervisor);
export const avoiderOf = finder(avoiderPlugins, userAvoider);
export const recoveryOf = finder(recoveryPlugins, userRecovery);
