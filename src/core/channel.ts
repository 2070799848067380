/** Which build of the app this is. Only `production` pins its connections. */
export type Channel = 'production' | 'qa' | 'development';
