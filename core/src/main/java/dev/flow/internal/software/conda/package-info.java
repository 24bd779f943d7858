/**
 * Builds conda environments, and reads what they hold. Start from {@code CondaEnvironments}. It may
 * use {@code store} and the packages below it.
 */
@NullMarked
package dev.flow.internal.software.conda;

import org.jspecify.annotations.NullMarked;
