/**
 * Fingerprints of the code that tasks reach. Reach is judged by names, without resolving overloads
 * or receivers, so it errs only towards too much.
 */
@NullMarked
package dev.flow.internal.fingerprint;

import org.jspecify.annotations.NullMarked;
