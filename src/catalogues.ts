// A feature's index loads its catalogue with its audit actions. These catalogues have none, and are loaded here so that
// the operator's translations can be checked against every message.
import './access/authzen/messages.js';
import './platform/messages/messages.js';
import './upkeep/configuration/messages.js';
import './upkeep/overview/messages.js';
import './vault/collections/messages.js';
import './web/messages.js';
