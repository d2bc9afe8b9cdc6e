/** Set by build.js. */
declare const IS_FIREFOX: boolean;
